"""Every candidate of a song, measured and with its true worth."""

import subprocess
import tempfile
from dataclasses import dataclass, replace
from operator import methodcaller
from pathlib import Path

import numpy as np
import soundfile

from scripts.model.material.sound import RATE
from scripts.quality_model.multitrack import Multitrack
from scripts.quality_model.truth import Truth, shortlisted
from tuimix.analysis.choose.candidates import Candidates
from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.section_parts import CLEAN_ENOUGH
from tuimix.analysis.parallel.thread_pool import thread_pool
from tuimix.audio.spectrum import Array
from tuimix.music import no_progress

_LIMITER = "volume=6dB,alimiter=limit=0.9:level=false:latency=true"


@dataclass(frozen=True)
class Example:
    measured: list[Measured]
    # (candidates, parts) in dB. After the tracks there may be one more part, the whole kit.
    scores: Array
    track_count: int


def example_of(song: Multitrack, *, mastered: bool, with_kit: bool) -> Example:
    """A `mastered` song is heard through a limiter and an MP3 coder."""
    with tempfile.TemporaryDirectory() as folder, thread_pool(no_progress) as threads:
        file, mix = Path(folder, "mix.wav"), song.mix
        soundfile.write(file, mix * (0.9 / np.abs(mix).max()), RATE)
        if mastered:
            words = ["ffmpeg", "-v", "error", "-i", file, "-af", _LIMITER, "-b:a", "192k"]
            file = file.with_suffix(".mp3")
            subprocess.run([*words, "-compression_level", "7", file], check=True)
        *_, coarse = shortlisted(file, song, threads)
        truth, candidates = Truth(song, coarse, with_kit=with_kit), Candidates(coarse, threads)
        found = candidates.first_round()
        scores = truth.scores([each.candidate for each in found])
        # The second round needs a model. The truth with a model's usual error stands in for it.
        guesses = scores + np.random.default_rng(0).normal(0, 3, (len(scores), 1))
        best = sorted(set(guesses.argmax(axis=0)))
        more = candidates.second_round(
            [found[i].candidate for i in best if guesses[i].max() > CLEAN_ENOUGH]
        )
        if more:
            scores = np.concatenate([scores, truth.scores([each.candidate for each in more])])
    unmade = [
        replace(m, candidate=replace(m.candidate, make=methodcaller("mix"))) for m in found + more
    ]
    return Example(unmade, scores, truth.track_count)
