"""Stem SDR, vocal remixes and speed, on the corpus's bands and records.

Usage: python -m scripts.benchmarks.stems CASES [--model FILE.onnx ...]
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from tuimix.analysis.stems import separate_stems
from tuimix.audio.decode import decode
from tuimix.audio.spectrum import istft, power, stft
from tuimix.music import STEMS, Audio
from tuimix.workers.allocator import reuse_memory

RATE = 44100
VOCAL_GAINS_DB = (-20, -10, -5, 5, 10, 20)
THRESHOLDS = (0.0, 0.5, 0.8)

Stems = dict[str, Audio]


class Case:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.mix = decode(folder / "mix.wav").audio
        self.truth = {name: np.zeros_like(self.mix) for name in STEMS}
        for path in (folder / "parts").glob("*.flac"):
            part = soundfile.read(path, dtype="float32")[0]
            self.truth[path.stem if path.stem in STEMS else "other"] += part

    def scores(self, stems: Stems) -> list[float]:
        """Not a number for a stem that the song lacks."""
        return [sdr(self.truth[name], stems[name]) for name in STEMS]


def sdr(truth: Audio, estimate: Audio, *, any_level: bool = False) -> float:
    """Over the whole song in mono, as the corpus's score.py has it."""
    wanted, got = (audio.mean(axis=1, dtype=np.float64) for audio in (truth, estimate))
    if not wanted.any():
        return np.nan
    if any_level:
        got *= (got @ wanted) / (got @ got)
    return float(10 * np.log10((wanted @ wanted) / (np.square(wanted - got).sum() + 1e-12)))


def by_model(case: Case, model: Path | None = None, threshold: float | None = None) -> Stems:
    return separate_stems(case.mix, RATE, model=model, threshold=threshold)


def by_ideal_mask(case: Case) -> Stems:
    def spectrum(audio: Audio) -> np.ndarray:
        return stft(audio.mean(axis=1), 4096, 1024)

    powers = {name: power(spectrum(audio)) for name, audio in case.truth.items()}
    share = spectrum(case.mix) / (sum(powers.values()) + 1e-12)
    return {name: istft(share * powers[name], 1024, len(case.mix))[:, None] for name in STEMS}


def row(name: str, values: list[float]) -> None:
    print(f"| {name} | " + " | ".join(f"{value:.1f}" for value in values) + " |", flush=True)


def heading(*names: object) -> None:
    print("\n| " + " | ".join(map(str, names)) + " |\n" + "| --- " * len(names) + "|")


def report_remixes(bands: list[Case]) -> None:
    """Against the true remix. "Any level" first turns each result to its best overall level."""
    heading("vocal gain, dB", *(f"{gain:+}" for gain in VOCAL_GAINS_DB))
    found = {
        "mix left alone": [case.mix * 0 for case in bands],
        "soft masks": [by_model(case)["vocals"] for case in bands],
        "binary masks, 0.5": [by_model(case, threshold=0.5)["vocals"] for case in bands],
    }
    for any_level in (False, True):
        for name, vocals in found.items():
            extras = [10 ** (gain / 20) - 1 for gain in VOCAL_GAINS_DB]
            table = [
                [
                    sdr(c.mix + x * c.truth["vocals"], c.mix + x * v, any_level=any_level)
                    for x in extras
                ]
                for c, v in zip(bands, vocals, strict=True)
            ]
            row(name + ", any level" * any_level, list(np.mean(table, axis=0)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="the folder that the corpus's build.py made")
    parser.add_argument("--model", type=Path, action="append", default=[], help="one to compare")
    arguments = parser.parse_args()
    reuse_memory()  # As `tuimix stems` does.
    bands = [Case(folder) for folder in sorted(arguments.cases.glob("band-*"))]
    records = [Case(folder) for folder in sorted(arguments.cases.glob("record-*"))]
    if not bands or not records:
        raise SystemExit(f"{arguments.cases} has no band-* or no record-* cases")

    heading("case", *STEMS, "mean", "mean, mastered MP3", "times real time")
    for case in bands + records:
        mastered = separate_stems(decode(case.folder / "mastered.mp3").audio[: len(case.mix)], RATE)
        began = time.perf_counter()
        stems = by_model(case)
        speed = len(case.mix) / RATE / (time.perf_counter() - began)
        # Mastering changes the level, so these stems are first brought back to the mix's.
        gain = case.mix.std() / np.sum(list(mastered.values()), axis=0).std()
        after = case.scores({name: audio * gain for name, audio in mastered.items()})
        scores = case.scores(stems)
        row(case.folder.name, [*scores, np.nanmean(scores), np.nanmean(after), speed])

    methods: dict[str, Callable[[Case], Stems]] = {
        "a quarter of the mix": lambda case: dict.fromkeys(STEMS, case.mix / 4),
        **{path.stem: partial(by_model, model=path) for path in arguments.model},
        "built-in": by_model,
        **{f"built-in, binary, {t}": partial(by_model, threshold=t) for t in THRESHOLDS},
        "ideal soft mask": by_ideal_mask,
    }
    heading("method", "bands", records[0].folder.name)
    for name, method in methods.items():
        means = [np.nanmean(case.scores(method(case))) for case in [*bands, records[0]]]
        row(name, [np.mean(means[:-1]), means[-1]])
    report_remixes(bands)


if __name__ == "__main__":
    main()
