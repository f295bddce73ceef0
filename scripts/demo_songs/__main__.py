"""Write the demo songs: python -m scripts.demo_songs demo_audio"""

import argparse
from pathlib import Path

import numpy as np
import soundfile

from scripts.demo_songs.instruments import RATE
from scripts.demo_songs.scores import SCORES
from scripts.demo_songs.studio import Score, perform

# About a megabyte a song, as they are kept in git.
_VORBIS_QUALITY = 0.45


def write(score: Score, path: Path) -> None:
    mix = np.sum(list(perform(score).values()), axis=0)
    with soundfile.SoundFile(path, "w", RATE, 2, compression_level=1 - _VORBIS_QUALITY) as file:
        file.title, file.artist, file.album = score.title, "tuimix", "Demo songs"
        file.genre, file.comment = score.genre, f"{score.bpm} BPM, {score.key}"
        # libsndfile's Vorbis encoder overflows the stack on one long write.
        for start in range(0, len(mix), RATE):
            file.write(mix[start : start + RATE])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for score in SCORES:
        path = folder / f"{score.title.lower().replace(' ', '_')}.ogg"
        write(score, path)
        print(f"{path}: {score.bpm} BPM, {score.key}, {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
