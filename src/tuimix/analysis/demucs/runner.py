"""Runs in the Python that has Demucs, so it imports nothing of tuimix, and suits Python 3.8.

Usage: python runner.py MODEL PLACE_OF_WEIGHTS|"" [SAFETENSORS_FILE ...]
It prints one line of JSON about the model. It then answers each line that gives a count of frames,
and the stereo float32 after it, with a line that names the device that it used, and the same frames
of each source in turn. It never uses the network.
"""

from __future__ import annotations

import ctypes
import json
import os
import select
import sys
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NoReturn

_IDLE_SECONDS = 3


def _refuse_download(*_: object, **__: object) -> NoReturn:
    raise OSError("its weights are missing")


def _fraction(fields: dict[str, Any]) -> Any:
    is_one = fields.get("_type") == "fraction"
    return Fraction(fields["numerator"], fields["denominator"]) if is_one else fields


def _network(torch: Any, file: str) -> Any:
    """Demucs 4.0 can't read safetensors, and 4.1 calls whatever class the file names."""
    from demucs.htdemucs import HTDemucs
    from demucs.states import load_model

    with Path(file).open("rb") as stream:
        header = json.loads(stream.read(int.from_bytes(stream.read(8), "little")))
        content = bytearray(stream.read())
    facts = header.pop("__metadata__")
    types = {"F16": torch.float16, "BF16": torch.bfloat16, "F32": torch.float32}
    state = {
        name: torch.frombuffer(
            content[slice(*tensor["data_offsets"])], dtype=types[tensor["dtype"]]
        ).reshape(tensor["shape"])
        for name, tensor in header.items()
    }
    options = {key: json.loads(facts[key], object_hook=_fraction) for key in ("args", "kwargs")}
    return load_model({"klass": HTDemucs, "state": state, **options})


def _model(torch: Any, name: str, place: str, files: tuple[str, ...]) -> Any:
    import yaml
    from demucs.apply import BagOfModels
    from demucs.pretrained import REMOTE_ROOT, get_model

    if not files:
        # Left alone, it answers any error by fetching a pickle from another host, and running it.
        os.environ["HF_HUB_OFFLINE"] = "1"
        torch.hub.download_url_to_file = _refuse_download
        return get_model(name, Path(place) if place else None)
    own = Path(place, f"{name}.yaml")
    bag = yaml.safe_load((own if place and own.is_file() else REMOTE_ROOT / own.name).read_text())
    networks = [_network(torch, file) for file in files]
    return BagOfModels(networks, bag.get("weights"), bag.get("segment")).eval()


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


def main(name: str, place: str, *files: str) -> None:
    # Libraries print, so the answers get a descriptor of their own.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    import torch
    from demucs.apply import apply_model

    if hasattr(torch.backends, "mha"):
        # Its "fast path" builds the whole attention matrix, and is the slower one at this length.
        torch.backends.mha.set_fastpath_enabled(False)
    model, device = _model(torch, name, place, files), _best_device(torch)
    facts = {"sources": list(model.sources), "rate": model.samplerate}
    answers.write(json.dumps(facts).encode() + b"\n")
    answers.flush()
    for samples in _requests():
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
        answers.write(device.encode() + b"\n")
        answers.write((stems[0].cpu() * level).transpose(1, 2).contiguous().numpy().tobytes())
        answers.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
