"""How well slices match the hits of drum tracks, are named, and give the track back.

Usage: python -m scripts.benchmarks.slices CORPUS
"""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from scripts.benchmarks.drummer import KITS, Track, performances
from tuimix.audio.decode import decode
from tuimix.audio.slicing import cut_out, slice_at_hits
from tuimix.music import DRUM_SLICES

TOLERANCE, SAME_HIT = 0.03, 0.04
_DRUMS = {"KD": "kick", "SD": "snare", "OT": "snare", "HH": "hat", "CY": "crash", "TT": "tom"}


def bands(corpus: Path) -> Iterator[Track]:
    """The only other drum (OT) in these is the snare's side stick."""
    for path in sorted((corpus / "hits").glob("*.txt")):
        sound = decode(next((corpus / "multitracks" / path.stem).glob("*drum*")))
        rows = (line.split() for line in path.read_text().splitlines() if line.strip())
        hits = sorted((float(time), _DRUMS[drum]) for time, drum in rows)
        yield Track(path.stem, sound.audio, sound.sample_rate, hits)


def merged(hits: list[tuple[float, str]]) -> list[tuple[float, set[str]]]:
    groups: list[tuple[float, set[str]]] = []
    for time, drum in hits:
        if not groups or time - groups[-1][0] >= SAME_HIT:
            groups.append((time, set()))
        groups[-1][1].add(drum)
    return groups


def right_names(drums: set[str]) -> set[str]:
    """A kick or snare names the slice, whatever cymbal is on top. A tom has no right name."""
    return drums & {"kick", "snare"} or (set() if "tom" in drums else {"hat"})


def pairs(found: list[float], true: list[float]) -> list[tuple[int, int]]:
    """One to one. Going through both in order gives the most that there can be."""
    matched, index = [], 0
    for place, time in enumerate(true):
        while index < len(found) and found[index] < time - TOLERANCE:
            index += 1
        if index < len(found) and found[index] <= time + TOLERANCE:
            matched.append((index, place))
            index += 1
    return matched


def report(title: str, tracks: Iterable[Track], *, each: bool) -> None:
    scores, errors, back = [], [], []
    named: Counter[tuple[str, bool]] = Counter()
    for name, audio, rate, hits in tracks:
        slices, truth = slice_at_hits(audio, rate, drums=True), merged(hits)
        starts = [piece.start * len(audio) / rate for piece in slices]
        matched = pairs(starts, [time for time, _ in truth])
        scores.append(2 * len(matched) / (len(slices) + len(truth)))
        for index, place in matched:
            errors.append(1000 * (starts[index] - truth[place][0]))
            if right := right_names(truth[place][1]):
                kind = slices[index].kind
                named[kind if kind in right else min(right), kind in right] += 1
        joined = np.concatenate([cut_out(audio, rate, piece) for piece in slices])
        lost = np.pad(joined, ((len(audio) - len(joined), 0), (0, 0))) - audio
        back.append(10 * np.log10(np.sum(audio**2) / np.sum(lost**2)))
        if each:
            print(f"  {name}: F {scores[-1]:.3f}, {len(slices)} slices for {len(truth)} hits")
    counts = {kind: (named[kind, True], named[kind, False]) for kind in DRUM_SLICES}
    names = ", ".join(f"{kind} {yes} of {yes + no}" for kind, (yes, no) in counts.items())
    share = sum(yes for yes, _ in counts.values()) / named.total()
    print(f"{title}, {len(scores)} tracks: mean F {np.mean(scores):.3f}, least {min(scores):.3f}")
    print("  start less hit, 5th, 50th, 95th centile:", np.percentile(errors, [5, 50, 95]).round(1))
    print(f"  names right: {share:.1%} ({names})")
    print(f"  joined again: median {np.median(back):.1f} dB, least {min(back):.1f} dB")


def main() -> None:
    report("bands", bands(Path(sys.argv[1])), each=True)
    if KITS.exists():
        report("sampled kits", performances(2, seed=1), each=False)


if __name__ == "__main__":
    main()
