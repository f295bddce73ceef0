"""What HT Demucs costs, and what tuimix makes of stems as good as its own.

Usage: python -m scripts.benchmarks.demucs choosing CORPUS CASES
       python -m scripts.benchmarks.demucs speed PYTHON_WITH_DEMUCS SONG
"""

import json
import resource
import subprocess
import sys
import time
from bisect import bisect
from functools import cache
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter

from scripts.benchmarks.playing import scratch_home, sound_card
from scripts.benchmarks.stems import Case, Stems
from tests.analysis.demucs import stand_in
from tests.engine.kit import tuimix
from tuimix.audio.spectrum import istft, power, stft
from tuimix.engine.ipc.client import Client

_MOST_DB, _SIZES = 9.5, (1, 2, 3, 5, 7, 9, 13, 19, 27, 41)
_WINDOW, _HOP = 4096, 1024


def blurred(case: Case) -> tuple[Stems, float]:
    """Ideal masks, smeared in time and frequency until the stems score no more than HT Demucs."""
    mix = stft(case.mix.T, _WINDOW, _HOP)
    powers = {n: power(stft(a.mean(axis=1), _WINDOW, _HOP)) for n, a in case.truth.items()}

    @cache
    def at(size: int) -> tuple[Stems, float]:
        smeared = {name: np.abs(uniform_filter(each, size)) for name, each in powers.items()}
        share = mix / (sum(smeared.values()) + 1e-12)
        stems = {n: istft(share * each, _HOP, len(case.mix)).T for n, each in smeared.items()}
        return stems, float(np.nanmean(case.scores(stems)))

    return at(_SIZES[bisect(_SIZES, -_MOST_DB, hi=len(_SIZES) - 1, key=lambda size: -at(size)[1])])


def choosing(home: Path, corpus: str, cases: str) -> None:
    print("| case | its stems | coverage, isolation: built-in | with those stems |")
    for folder in [*sorted(Path(cases).glob("band-*")), Path(cases, "record-lithium")]:
        stems, score = blurred(case := Case(folder))
        options = stand_in.install(home / "stand-in", case.mix, stems)
        tuimix("demucs", "setup", "--yes", *options, check=True)
        cells = []
        for flags in (["--separator", "model"], ["--demucs"]):
            out = home / f"{folder.name}{len(flags)}"
            tuimix("extract", folder / "mix.wav", "--sections", "--out", out, *flags, check=True)
            scorer = [sys.executable, f"{corpus}/score.py", str(folder), str(out)]
            scores = json.loads(subprocess.check_output(scorer))
            cells.append("{coverage_db:.1f}, {isolation_db:.1f} ({loops} loops)".format(**scores))
        print(f"| {folder.name} | {score:.1f} | {' | '.join(cells)} |", flush=True)


def speed(home: Path, python: str, song: str) -> None:
    """The real network with random weights, while the song's first section plays."""
    weights = home / "weights"
    subprocess.run([python, "scripts/model/random_demucs.py", weights], check=True)
    tuimix("demucs", "setup", "--yes", "--python", python, "--weights", weights, check=True)
    with sound_card(home), Client.connect(output="device") as client:
        tuimix("add", song, check=True)
        client.send("section", 1, 1)
        time.sleep(3)
        (before,), underruns = client.refresh().jam.songs, client.state.underruns
        began, first = time.monotonic(), 0.0
        with subprocess.Popen([sys.executable, "-m", "tuimix", "send", "improve", "1"]) as work:
            while work.poll() is None:
                if not first and client.refresh().jam.songs[0].id != before.id:
                    first = time.monotonic() - began
                time.sleep(0.2)
        seconds, underruns = time.monotonic() - began, client.refresh().underruns - underruns
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    print(f"{len(before.sections)} sections in {seconds:.0f} s, the playing one in {first:.0f} s")
    print(f"{underruns} underruns; the largest process took {memory:.1f} GB")


def main() -> None:
    with scratch_home() as home:
        {"choosing": choosing, "speed": speed}[sys.argv[1]](home, *sys.argv[2:])


if __name__ == "__main__":
    main()
