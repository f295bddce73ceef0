"""Cut long cases into short ones with fewer parts, which teach more for their cost.

Usage: python -m scripts.quality_model.excerpts OUT CASE ...
"""

import json
import shutil
import sys
import zlib
from pathlib import Path

import numpy as np
import soundfile

RATE, SECONDS = 44100, 60
# Besides the drums. The first excerpt of a case keeps every part.
PART_COUNTS = (None, 2, 3, 3, 4, 5)


def write_excerpt(case: Path, folder: Path, count: int | None) -> None:
    chance = np.random.default_rng(zlib.crc32(folder.name.encode()))
    segment = 16 * 60 / json.loads((case / "truth.json").read_text())["bpm"] * RATE
    spare = soundfile.info(case / "mix.wav").frames - SECONDS * RATE
    # Half start at the beginning, where parts come in one by one.
    start = round(segment * (max(0, chance.uniform(-1, 1)) * max(0, spare) // segment))
    parts = {
        path.stem: soundfile.read(path, SECONDS * RATE, start, dtype="float32")[0]
        for path in sorted((case / "parts").glob("*.flac"))
    }
    levels = {name: audio[::16].std() for name, audio in parts.items()}
    names = [name for name in parts if levels[name] > 0.05 * max(levels.values())]
    if count:
        others = chance.permutation([name for name in names if name != "drums"])[:count]
        names = [name for name in names if name in ("drums", *others)]
        parts = {n: parts[n] * 10 ** chance.uniform(-0.2, 0.2) / levels[n] ** 0.4 for n in names}
    mix = np.sum([parts[name] for name in names], axis=0)
    gain = 0.9 / max(np.abs(audio).max() for audio in (mix, *(parts[name] for name in names)))
    (folder / "parts").mkdir(parents=True, exist_ok=True)
    for name in names:
        soundfile.write(folder / "parts" / f"{name}.wav", parts[name] * gain, RATE)
    soundfile.write(folder / "mix.wav", mix * gain, RATE)
    shutil.copy(case / "truth.json", folder)


def main() -> None:
    out, *cases = map(Path, sys.argv[1:])
    for case in cases:
        for index, count in enumerate(PART_COUNTS):
            write_excerpt(case, out / f"{case.name}+{index}", count)


if __name__ == "__main__":
    main()
