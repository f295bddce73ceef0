"""What the scripts that write each release's data share. It runs under any release."""

import subprocess
import sys

import numpy as np


def made_up_loop(grid, bars, rate, hertz):
    """A rising line of plucks, so that no two beats are alike."""
    beats = np.linspace(0, bars * grid.beats_per_bar, grid.frames(bars, rate), endpoint=False)
    seconds = beats % 1 * 60 / grid.bpm
    mono = np.sin(2 * np.pi * hertz * (1 + beats // 1 / 8) * seconds) * np.exp(-seconds * 25)
    return np.stack([0.3 * mono, 0.2 * mono], axis=1).astype(np.float32)


def tuimix(*words):
    command = [sys.executable, "-m", "tuimix", *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def examples(action):
    """The command with each word, and each end of each range, that a parameter allows."""
    options = []
    for p in action.parameters:
        words = getattr(p, "all_words", getattr(p, "words", ("some words",)))
        options.append([*(f"{getattr(p, e):g}" for e in ("low", "high") if hasattr(p, e)), *words])
    usual = [each[0] for each in options]
    yield [action.name, *usual[: sum(p.default is None for p in action.parameters)]]
    for place, words in enumerate(options):
        yield from ([action.name, *usual[:place], word, *usual[place + 1 :]] for word in words)
