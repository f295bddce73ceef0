"""Answers as Demucs's runner does, with stems that it was given, so that PyTorch isn't needed."""

import json
import os
import sys
from pathlib import Path

import numpy as np

RATE = 44100


def weights_bytes(network="demucs.htdemucs.HTDemucs", tensor=b"\0\0"):
    """The smallest file that is laid out as the authors' are."""
    facts = {"klass": network, "args": "[]", "kwargs": "{}"}
    place = {"dtype": "F16", "shape": [len(tensor) // 2], "data_offsets": [0, len(tensor)]}
    header = json.dumps({"__metadata__": facts, "weight": place}).encode()
    return len(header).to_bytes(8, "little") + header + tensor


def install(folder, mix, stems, ending="", device="cpu"):
    """Writes a Python and weights for `demucs setup`, and returns the options that name them.

    With an `ending`, it fails on the song: "killed", or else with that as its last words.
    """
    folder.mkdir(exist_ok=True)
    np.save(folder / "mix.npy", mix.sum(1, dtype=float))
    np.save(folder / "stems.npy", np.array([*stems.values()], "<f4"))
    told = {"sources": [*stems], "ending": ending, "device": device}
    (folder / "told.json").write_text(json.dumps(told))
    (folder / "955717e8.safetensors").write_bytes(weights_bytes())
    (python := folder / "python").write_text(
        f'#!/bin/sh\n[ "$1" = -E ] && echo 4.1.0 && exit\nshift 2\n'
        f'echo "$@" >"{folder}/arguments"\nexec "{sys.executable}" "{__file__}" "{folder}"\n'
    )
    python.chmod(0o755)
    return ["--python", str(python), "--weights", str(folder)]


def starts_asked(folder):
    """The second of the song at which each segment that was separated starts, or first recurs."""
    return [int(line) / RATE for line in (folder / "asked").read_text().split()]


def place_of(heard, mix):
    """The first frame from which the mono mix is nearest to what was heard. It may be negative."""
    heard, mix = heard.sum(1, dtype=float), np.pad(mix, (len(heard), 0))
    energy = np.cumsum(np.square(np.pad(mix, (1, len(heard)))))
    # By hand, as importing SciPy would double the time that each start takes.
    size = -(-len(mix) // 2**17) * 2**17
    match = np.fft.irfft(np.fft.rfft(mix, size) * np.fft.rfft(heard, size).conj())[: len(mix)]
    distance = (energy[len(heard) :] - energy[: -len(heard)])[: len(mix)] - 2 * match
    return int(np.argmax(distance <= distance.min() + 1e-6)) - len(heard)


def main(folder):
    told, out = json.loads((folder / "told.json").read_text()), sys.stdout.buffer
    stems = np.load(folder / "stems.npy", mmap_mode="r")
    out.write(json.dumps({"sources": told["sources"], "rate": RATE}).encode() + b"\n")
    out.flush()
    while line := sys.stdin.buffer.readline():
        frames = int(line)
        heard = np.frombuffer(sys.stdin.buffer.read(frames * 8), "<f4").reshape(-1, 2)
        answer = np.zeros((len(stems), frames, 2), "<f4")
        # Anything shorter is the setup's trial, and no part of the song.
        if frames > 7 * RATE:
            if told["ending"] == "killed":
                os.kill(os.getpid(), 9)
            elif told["ending"]:
                sys.exit(told["ending"])
            start = place_of(heard, np.load(folder / "mix.npy"))
            with (folder / "asked").open("a") as log:
                print(start, file=log)
            inside = stems[:, max(0, start) : start + frames]
            answer[:, max(0, -start) :][:, : inside.shape[1]] = inside
        out.write(told["device"].encode() + b"\n" + answer.tobytes())
        out.flush()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
