"""How much of each real song is on its tiles: `tuimix extract --sections`, by the corpus's scorer.

Usage: python -m scripts.benchmarks.sections CORPUS [--out FOLDER]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean
from typing import Any

COLUMNS = ("reach", "together", "hook", "faint", "false_vocals", "vocals", "whole", "loops")


def score(corpus: Path, song: Path, out: Path) -> dict[str, Any]:
    extract = [sys.executable, "-m", "tuimix", "extract", song, "--out", out, "--sections"]
    subprocess.run(extract, check=True, capture_output=True)
    scorer = [sys.executable, corpus / "score_song.py", song, out]
    return json.loads(subprocess.run(scorer, check=True, capture_output=True).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--out", type=Path, help="keep the loops there")
    arguments = parser.parse_args()
    songs = sorted(
        path for path in (arguments.corpus / "mixes").iterdir() if path.suffix != ".json"
    )
    print("| song | " + " | ".join(COLUMNS) + " |\n|" + " --- |" * (len(COLUMNS) + 1))
    rows = []
    with tempfile.TemporaryDirectory() as home:
        os.environ["TUIMIX_HOME"] = home
        for song in songs:
            rows.append(score(arguments.corpus, song, (arguments.out or Path(home)) / song.stem))
            cells = " | ".join(str(rows[-1].get(column, "")) for column in COLUMNS)
            print(f"| {song.stem} | {cells} |", flush=True)
    means = (mean(row[column] for row in rows if column in row) for column in COLUMNS)
    print("| **mean** | " + " | ".join(f"**{value:.3g}**" for value in means) + " |")


if __name__ == "__main__":
    main()
