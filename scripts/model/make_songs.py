"""Write six-second practice songs, each a folder of four stems. Finished songs are skipped."""

import argparse
from pathlib import Path

import numpy as np

from .material.arranged import arranged_song
from .material.band import PLAYERS
from .material.score import make_score
from .material.shelf import Shelf
from .material.sound import chance, write_song

ARRANGED_SHARE = 0.5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder holding voices/ and multitracks/")
    parser.add_argument("out", type=Path)
    parser.add_argument("--songs", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--share", type=Path, default=Path("/usr/share"))
    arguments = parser.parse_args()
    shelf = Shelf(arguments.share, arguments.corpus)
    for number in range(arguments.songs):
        folder = arguments.out / f"{arguments.seed}-{number:05}"
        if folder.exists():
            continue
        dice = np.random.default_rng([arguments.seed, number])
        if chance(dice, ARRANGED_SHARE):
            stems = arranged_song(dice, shelf)
        else:
            score = make_score(dice)
            stems = {name: play(dice, shelf, score) for name, play in PLAYERS.items()}
        write_song(folder, stems)


if __name__ == "__main__":
    main()
