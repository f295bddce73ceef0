"""Answers as Demucs's runner does, with stems that it was given, so that PyTorch isn't needed."""

import json
import os
import sys
from pathlib import Path

import numpy as np

RATE = 44100
_HOP = 7 * RATE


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
    """The second of the song at which each segment that was separated starts."""
    return [int(line) // RATE for line in (folder / "asked").read_text().split()]


def main(job, model, weights):
    stems = dict(np.load(Path(weights, "stems.npz")))
    mix, out = stems.pop("mix"), sys.stdout.buffer
    out.write(json.dumps({"sources": [*stems], "rate": RATE, "device": "cpu"}).encode() + b"\n")
    out.flush()
    while job == "serve" and (line := sys.stdin.buffer.readline()):
        frames = int(line)
        heard = np.frombuffer(sys.stdin.buffer.read(frames * 8), "<f4").reshape(-1, 2)

        def piece(audio, start, frames=frames):
            audio = audio[start : start + frames]
            return np.pad(audio, ((0, frames - len(audio)), (0, 0))).astype("<f4")

        start = min(range(0, len(mix), _HOP), key=lambda at: np.std(piece(mix, at) - heard))
        if frames > _HOP:
            with Path(weights, "asked").open("a") as log:
                print(start, file=log)
            if (ending := Path(weights, "ending").read_text()) == "killed":
                os.kill(os.getpid(), 9)
            elif ending:
                sys.exit(ending)
        out.write(b"".join(piece(stem, start).tobytes() for stem in stems.values()))
        out.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
