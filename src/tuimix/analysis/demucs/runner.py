"""Runs in the Python that has Demucs, so it imports nothing of tuimix, and suits Python 3.8.

Usage: python runner.py fetch|serve MODEL [FOLDER_OF_WEIGHTS]
It prints one line of JSON about the model. When serving, it then answers each line that gives a
count of frames, and the stereo float32 after it, with the same frames of each source in turn.
"""

from __future__ import annotations

import ctypes
import json
import os
import select
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

_IDLE_SECONDS = 3


def _refuse_download(*_: object, **__: object) -> NoReturn:
    raise OSError("its weights are missing")


def _best_device(torch: Any) -> str:
    if torch.cuda.is_available():
        return "cuda"
    has_apples = hasattr(torch.backends, "mps") and torch.backends.mps.is_available()
    return "mps" if has_apples else "cpu"


def _requests() -> Iterator[bytearray]:
    """glibc keeps memory from one segment to the next, which saves a sixth of the time."""
    libc = ctypes.CDLL(None)
    if is_glibc := hasattr(libc, "malloc_trim"):
        trim_threshold, mmap_max = -1, -4
        libc.mallopt(trim_threshold, 2**31 - 1)
        libc.mallopt(mmap_max, 0)
    while line := sys.stdin.buffer.readline():
        yield bytearray(sys.stdin.buffer.read(int(line) * 8))
        if is_glibc and not select.select([sys.stdin], [], [], _IDLE_SECONDS)[0]:
            libc.malloc_trim(0)


def main(job: str, name: str, weights: str | None = None) -> None:
    # Libraries print, so the answers get a descriptor of their own.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
    if job == "serve":
        os.environ["HF_HUB_OFFLINE"] = "1"
    import torch
    from demucs.apply import apply_model
    from demucs.pretrained import get_model

    if job == "serve":
        torch.hub.download_url_to_file = _refuse_download
    if hasattr(torch.backends, "mha"):
        # Its "fast path" builds the whole attention matrix, and is the slower one at this length.
        torch.backends.mha.set_fastpath_enabled(False)
    model, device = get_model(name, Path(weights) if weights else None), _best_device(torch)
    facts = {"sources": list(model.sources), "rate": model.samplerate, "device": device}
    answers.write(json.dumps(facts).encode() + b"\n")
    answers.flush()
    for samples in _requests() if job == "serve" else ():
        mix = torch.frombuffer(samples, dtype=torch.float32).reshape(1, -1, 2).transpose(1, 2)
        # It was trained on songs at unit level.
        level = mix.mean(1).std() + 1e-8
        try:
            stems = apply_model(model.to(device), mix / level, shifts=0, split=False, device=device)
        except RuntimeError:
            if device == "cpu":
                raise
            device = "cpu"  # A card may lack the memory, or an operation.
            stems = apply_model(model.to(device), mix / level, shifts=0, split=False, device=device)
        answers.write((stems[0].cpu() * level).transpose(1, 2).contiguous().numpy().tobytes())
        answers.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
