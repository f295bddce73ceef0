"""Which Demucs tuimix has been told to use, and any that the machine has already."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec.structs import replace

from tuimix.library.atomic import write_atomically
from tuimix.library.places import data_folder
from tuimix.problems import Problem

FORMAT = 1
# What each gives, and the megabytes of its weights.
MODELS = {
    "htdemucs": ("four stems", 84),
    "htdemucs_6s": ("guitar and piano too", 55),
    "htdemucs_ft": ("a little cleaner, and four times as slow", 336),
}
GAIN_AND_COST = (
    "By its authors' scores it parts dense songs far better, "
    "for 1.2 GB of disk and about a minute a song."
)
_VERSION_CHECK = "from importlib.metadata import version; print(version('demucs'))"


class Installation(msgspec.Struct, frozen=True):
    python: str
    model: str = "htdemucs"
    # The user's own file or folder, in place of the authors' download.
    weights: str | None = None
    # Where it last ran: "cpu", "cuda" or "mps".
    device: str = "cpu"
    format: int = FORMAT
    # The networks, as safetensors. Without any, Demucs finds its own on the disk: pickles in the
    # user's folder, or what it downloaded for an earlier release.
    files: tuple[str, ...] = ()

    @property
    def is_ours(self) -> bool:
        return Path(self.python).is_relative_to(demucs_folder())

    @property
    def lost(self) -> str | None:
        """A file that it needs, and that is no longer there."""
        if not os.access(self.python, os.X_OK):
            return self.python
        return next((file for file in self.files if not os.access(file, os.R_OK)), None)

    def environment(self) -> dict[str, str]:
        """An earlier release had Demucs download into our folder."""
        inherited = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONHOME")}
        places = {"HF_HUB_CACHE": "hub", "HF_XET_CACHE": "xet", "TORCH_HOME": "torch"}
        ours = {name: str(demucs_folder() / "weights" / place) for name, place in places.items()}
        return inherited | ours if self.is_ours else inherited


def demucs_folder() -> Path:
    return data_folder() / "demucs"


def _record() -> Path:
    return demucs_folder() / "setup.json"


def installed() -> Installation | None:
    """None until a setup has finished."""
    with suppress(OSError, msgspec.MsgspecError):
        found = msgspec.json.decode(_record().read_bytes(), type=Installation)
        return found if found.format <= FORMAT else None
    return None


def required() -> Installation:
    if found := installed():
        return found
    raise Problem("HT Demucs is not set up. Run `tuimix demucs setup`.")


def status() -> str:
    if not (found := installed()):
        return f"not set up. {GAIN_AND_COST} Run `tuimix demucs setup`."
    if found.lost:
        return f"{found.lost} has gone. Run `tuimix demucs setup` again."
    place = demucs_folder() if found.is_ours else found.python
    device = {"cuda": "the NVIDIA card", "mps": "Apple's GPU"}.get(found.device, "the CPU")
    return f"{found.model} on {device}, from {place}. Tiles in a jam improve as they play."


def record(installation: Installation) -> None:
    write_atomically(_record(), msgspec.json.encode(installation))


def note_device(used: Installation, device: str) -> None:
    """Keeps the status true when a GPU fails, or works again, unless the setup has changed."""
    now = installed()
    if now and now.device != device and replace(now, device=used.device) == used:
        with suppress(OSError):
            record(replace(now, device=device))


def remove() -> None:
    """Only what tuimix put there. The record goes first, so half a removal is a whole one."""
    try:
        _record().unlink(missing_ok=True)
        if demucs_folder().exists():
            shutil.rmtree(demucs_folder())
    except OSError as error:
        raise Problem(
            f"{demucs_folder()}: can't remove it ({error.strerror}). Do so by hand."
        ) from None


def find_existing(command: str | None = None) -> str | None:
    """A Python that has Demucs 4, behind the user's own `command` or on the PATH."""
    return next(filter(has_demucs, dict.fromkeys(_likely_pythons(command))), None)


def has_demucs(python: str) -> bool:
    with suppress(OSError, ValueError, subprocess.SubprocessError):
        words = [python, "-E", "-c", _VERSION_CHECK]
        told = subprocess.run(words, capture_output=True, timeout=20, check=True, cwd="/").stdout
        return int(told.split(b".")[0]) >= 4
    return False


def _likely_pythons(command: str | None) -> Iterator[str]:
    programs = [Path("demucs")]
    with suppress(ValueError, RuntimeError):
        programs[:0] = [Path(word).expanduser() for word in shlex.split(command or "")[:1]]
    for program in filter(None, map(shutil.which, map(str, programs))):
        # pip, pipx, uv and conda all put a command beside the Python that runs it.
        yield str(Path(program).resolve().with_name("python"))
        with suppress(OSError), Path(program).open("rb") as script:
            if (first := script.readline(500)).startswith(b"#!/") and b"python" in first:
                yield os.fsdecode(first[2:].strip())
    yield from filter(None, (shutil.which("python3"), sys.executable))
