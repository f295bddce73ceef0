"""How well and how steadily tiles are chosen, and how often their word for cleanness is right.

Usage: python -m scripts.benchmarks.choice CASE ... [--model FILE]
To be quick, tiles are scored on the true grid, in mono, against each part's nearest segment.
"""

import argparse
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np

from scripts.quality_model.multitrack import Multitrack, read_case
from scripts.quality_model.truth import Truth, shortlisted
from tuimix.analysis.choose import choosing, quality_model
from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.parallel.thread_pool import thread_pool
from tuimix.library.fit.dirt import dirt_at
from tuimix.music import no_progress
from tuimix.tui.state.cleanness import cleanness_word
from tuimix.workers.allocator import reuse_memory

# As ffmpeg makes each.
CHANGES = {"quieter.wav": ("-af", "volume=-1dB"), "coded.mp3": ("-b:a", "192k")}
WORDS = ("clean", "fair", "rough")


@dataclass(frozen=True)
class Choice:
    coverage: float
    isolation: float
    # For each tile: the part that it is nearest to, what it is called, and what it should be.
    parts: list[int]
    words: list[tuple[str, str]]

    def share_kept_in(self, other: "Choice") -> float:
        return (Counter(self.parts) & Counter(other.parts)).total() / len(self.parts)


def _word(decibels: float) -> str:
    return cleanness_word(dirt_at(decibels))


def choices(file: Path, song: Multitrack, *, with_perfect: bool) -> list[Choice]:
    """The model's, and then that of a judge who knows how clean each candidate is."""

    def chosen() -> Choice:
        tiles = choosing.Chooser(shortlist, coarse, threads).arrangement(passages).tiles
        scores = truth.of_tiles(tiles)
        pairs = zip((tile.cleanness for tile in tiles), scores.max(axis=1), strict=True)
        words = [(_word(said), _word(true)) for said, true in pairs]
        coverage = scores[:, truth.main_parts].max(axis=0).mean()
        return Choice(coverage, scores.max(axis=1).mean(), scores.argmax(axis=1).tolist(), words)

    def knowing(measured: Sequence[Measured], originals: Sequence[int]) -> RatedCandidates:
        guessed = RatedCandidates(measured, originals)
        scores = truth.scores([each.candidate for each in measured]).max(axis=1)
        known = dict(zip(measured, scores, strict=True))
        return RatedCandidates(measured, originals, lambda x: known[x] - guessed.cleanness(x))

    with thread_pool(no_progress) as threads:
        passages, shortlist, coarse = shortlisted(file, song, threads)
        truth = Truth(song, coarse)
        found = [chosen()]
        with patch.object(choosing, "RatedCandidates", knowing):
            return [*found, chosen()] if with_perfect else found


def rows_of(case: Path) -> dict[str, Choice]:
    song = read_case(case)
    found = choices(case / "mix.wav", song, with_perfect=True)
    rows = dict(zip(("as it is", "perfect"), found, strict=True))
    with tempfile.TemporaryDirectory() as folder:
        for name, words in CHANGES.items():
            file = Path(folder, name)
            subprocess.run(
                ["ffmpeg", "-v", "error", "-i", case / "mix.wav", *words, file], check=True
            )
            (rows[file.stem],) = choices(file, song, with_perfect=False)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path)
    parser.add_argument("--model", type=Path, default=quality_model.MODELS)
    arguments = parser.parse_args()
    quality_model.MODELS = arguments.model
    reuse_memory()
    sets = defaultdict(list)
    for case in arguments.cases:
        sets[case.name.split("-")[0]].append(rows_of(case))
    every = Counter[tuple[str, str]]()
    for name, cases in sets.items():
        for row in cases[0]:
            coverage = np.mean([case[row].coverage for case in cases])
            isolation = np.mean([case[row].isolation for case in cases])
            kept = np.mean([case["as it is"].share_kept_in(case[row]) for case in cases])
            print(f"{name}, {row}: {coverage:.1f} and {isolation:.1f} dB; {kept:.0%} of tiles kept")
        every += (words := Counter(pair for case in cases for pair in case["as it is"].words))
        print(f"{name}: {sum(words[word, word] for word in WORDS)} of {words.total()} words right")
    for said in WORDS:
        print(f"called {said}:", ", ".join(f"{every[said, true]} {true}" for true in WORDS))


if __name__ == "__main__":
    main()
