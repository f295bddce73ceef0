"""Answers as Demucs's runner does, with stems that it was given, so that PyTorch isn't needed."""

import json
import os
import sys
from pathlib import Path

import numpy as np

from tuimix.audio.spectrum import cut

RATE = 44100


def install(folder, mix, stems, ending=""):
    """Writes a Python and weights for `demucs setup`, and returns the options that name them.

    With an `ending`, it fails on the song: "killed", or else with that as its last words.
    """
    folder.mkdir(exist_ok=True)
    np.savez(folder / "stems.npz", mix=mix, **stems)
    (folder / "ending").write_text(ending)
    (folder / "htdemucs.yaml").touch()
    (python := folder / "python").write_text(
        f'#!/bin/sh\n[ "$1" = -E ] && echo 4.1.0 && exit\nshift 2\n'
        f'exec "{sys.executable}" "{__file__}" "$@"\n'
    )
    python.chmod(0o755)
    return ["--python", str(python), "--weights", str(folder)]


def starts_asked(folder):
    """The second of the song at which each segment that was separated starts, or first recurs."""
    return [int(line) / RATE for line in (folder / "asked").read_text().split()]


def place_of(heard, mix):
    """The first frame from which the mix is nearest to what was heard. It may be negative."""
    heard, mix = heard.sum(1, dtype=float), np.pad(mix.sum(1, dtype=float), len(heard))
    energy = np.cumsum(np.square(np.pad(mix, (1, 0))))
    # By hand, as importing scipy.signal would double the time that each start takes.
    size = 1 << len(mix).bit_length()
    match = np.fft.irfft(np.fft.rfft(mix, size) * np.fft.rfft(heard, size).conj())
    distance = energy[len(heard) :] - energy[: -len(heard)] - 2 * match[: len(mix) - len(heard) + 1]
    return int(np.argmax(distance <= distance.min() + 1e-6)) - len(heard)


def main(job, model, weights):
    stems = dict(np.load(Path(weights, "stems.npz")))
    mix, out = stems.pop("mix"), sys.stdout.buffer
    out.write(json.dumps({"sources": [*stems], "rate": RATE, "device": "cpu"}).encode() + b"\n")
    out.flush()
    while job == "serve" and (line := sys.stdin.buffer.readline()):
        frames = int(line)
        heard = np.frombuffer(sys.stdin.buffer.read(frames * 8), "<f4").reshape(-1, 2)
        start = place_of(heard, mix)
        if frames > 7 * RATE:
            with Path(weights, "asked").open("a") as log:
                print(start, file=log)
            if (ending := Path(weights, "ending").read_text()) == "killed":
                os.kill(os.getpid(), 9)
            elif ending:
                sys.exit(ending)
        out.write(b"".join(cut(stem, start, frames).tobytes() for stem in stems.values()))
        out.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
