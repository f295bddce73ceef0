"""How often a ready-made loop gets the right kind, with its name and folders, and by ear alone.

Usage: python -m scripts.benchmarks.sample_kinds CORPUS
Needs Debian's sonic-pi-samples and lmms-common. The labels are in sample_kinds.toml.
"""

import sys
import time
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tuimix.analysis.samples.reading import kind_of, read_sample
from tuimix.audio.decode import Recording, decode
from tuimix.music import DRUM_KINDS

LABELS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())
HIDDEN = Path("/none/1.wav")
EXCERPT_SECONDS = 4


def labelled(group: str, root: Path) -> Iterator[tuple[Path, list[str]]]:
    """The first pattern that fits a file gives its kinds."""
    found: dict[Path, list[str]] = {}
    for pattern, kinds in LABELS[group].items():
        if not (paths := sorted(root.glob(pattern))):
            raise SystemExit(f"{root / pattern} is missing.")
        found = dict.fromkeys(paths, kinds.split()) | found
    return iter(sorted(found.items()))


def loudest(track: Recording) -> Recording:
    length = EXCERPT_SECONDS * track.sample_rate
    excerpts = track.audio[: len(track.audio) // length * length].reshape(-1, length, 2)
    return replace(track, audio=excerpts[excerpts.std(axis=(1, 2)).argmax()])


def heard(path: Path, recording: Recording) -> tuple[str, bool]:
    """Its kind, and whether it has a key."""
    sample = read_sample(path, recording)
    return (sample.kind, bool(sample.key)) if sample else (kind_of(path, recording), False)


def main() -> None:
    roots = {"packs": Path("/usr/share"), "tracks": Path(sys.argv[1], "multitracks")}
    for group, root in roots.items():
        count = drums = 0
        right, keyed, costs = [0, 0], [0, 0], []
        for path, kinds in labelled(group, root):
            before = time.process_time()
            recording = decode(path) if group == "packs" else loudest(decode(path))
            found = [heard(path, recording)]
            costs.append(time.process_time() - before)
            found.append(heard(HIDDEN, recording))
            count, drums = count + 1, drums + (is_drums := kinds[0] in DRUM_KINDS)
            for place, (kind, has_key) in enumerate(found):
                right[place] += kind in kinds
                keyed[place] += is_drums and has_key
            if any(kind not in kinds for kind, _ in found):
                print(f"  {path.name}, {' or '.join(kinds)}: {found[0][0]}, by ear {found[1][0]}")
        print(f"{group}: of {count}, {right[0]} right with names, and {right[1]} by ear")
        print(f"  of {drums} drum loops, {keyed[0]} have a key, and {keyed[1]} by ear")
        if group == "packs":
            print(f"  CPU seconds for each: mean {sum(costs) / count:.2f}, most {max(costs):.2f}")


if __name__ == "__main__":
    main()
