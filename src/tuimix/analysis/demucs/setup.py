"""Sets HT Demucs up: the authors' package in a Python of its own, then their weights.

Every step can be run again, and the record is written last, so an interruption loses nothing.
"""

import dataclasses
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from tuimix.analysis.demucs.installation import (
    MODELS,
    Installation,
    demucs_folder,
    find_existing,
    has_demucs,
    installed,
    record,
)
from tuimix.analysis.demucs.process import DemucsProcess
from tuimix.library.cache import one_at_a_time
from tuimix.library.settings import load_settings
from tuimix.music import Progress
from tuimix.problems import Problem

# Demucs needs NumPy, though it doesn't say so.
PACKAGES = ("demucs==4.1.0", "numpy")
# On Linux, PyPI's PyTorch brings gigabytes of CUDA.
CPU_INDEX = "https://download.pytorch.org/whl/cpu"
# On disk, in megabytes.
_WITH_CUDA_MB, _CPU_ONLY_MB = 5600, 1100
_POLL_SECONDS = 0.5
_OFFLINE = ("Failed to fetch", "ConnectionError", "Failed to establish", "dns error", "timed out")


@dataclasses.dataclass(frozen=True)
class Plan:
    model: str = "htdemucs"
    # One that has Demucs already. Without it, tuimix makes its own.
    python: str | None = None
    weights: str | None = None
    # A package index or a wheel to take PyTorch from.
    torch: str | None = None

    @property
    def installation(self) -> Installation:
        python = self.python or str(demucs_folder() / "python/bin/python")
        return Installation(python, self.model, self.weights)

    @property
    def megabytes(self) -> int:
        """About how much it adds to the disk."""
        packages = _WITH_CUDA_MB if has_nvidia_card() else _CPU_ONLY_MB
        is_there = self.python or _finished_mark().exists()
        return (0 if is_there else packages) + (0 if self.weights else MODELS[self.model][1])

    @property
    def summary(self) -> str:
        """What the user agrees to."""
        weights = f"the weights in {self.weights}" if self.weights else "the authors' weights"
        size = f"{self.megabytes / 1000:.1f} GB" if self.megabytes > 999 else f"{self.megabytes} MB"
        if self.python:
            cost = f": at most {size} to download" if self.megabytes else ""
            return f"Use the Demucs of {self.python}, with {weights} for {self.model}{cost}."
        build = "an NVIDIA card" if has_nvidia_card() else "this machine, with no CUDA"
        return (
            f"Install Demucs, PyTorch for {build}, and {weights} for {self.model}: "
            f"about {size}, in {demucs_folder()}."
        )


def usual_plan(model: str | None = None, *, look: bool = True) -> Plan:
    """As it was set up before, or else with a Demucs that is found, if told to `look` for one."""
    before = installed()
    if before and model in (None, before.model):
        plan = Plan(before.model, weights=before.weights)
    else:
        plan = Plan(model or Plan.model)
    if not look or (before and before.is_ours):
        return plan
    known = before.python if before and has_demucs(before.python) else None
    return dataclasses.replace(plan, python=known or find_existing(load_settings().demucs))


def has_nvidia_card() -> bool:
    """One with a driver: without that, CUDA is of no use."""
    return any(Path("/proc/driver/nvidia/gpus").glob("*")) or any(
        Path("/usr/lib/wsl/lib").glob("libcuda.so*")
    )


def set_up(plan: Plan, progress: Progress) -> Installation:
    installation, needed = plan.installation, plan.megabytes
    with one_at_a_time("demucs", partial(progress, "waiting for another setup", 0.0)):
        _check_room(needed)
        before = _megabytes_used()

        def tell(stage: str) -> None:
            progress(stage, min(0.95, max(0, _megabytes_used() - before) / max(1, needed)))

        if not plan.python and not _finished_mark().exists():
            for stage, words in _commands(plan):
                _run(words, partial(tell, stage))
            shutil.rmtree(_downloads(), ignore_errors=True)
            _finished_mark().touch()
        DemucsProcess(installation, partial(tell, "fetching the weights"), "fetch").close()
        trying = partial(progress, "trying it", 0.97)
        process = DemucsProcess(installation, trying)
        try:
            process.separate(
                np.sin(np.arange(2.0 * process.rate, dtype="f")).reshape(-1, 2), trying
            )
        finally:
            process.close()
        record(installation := replace(installation, device=process.device))
    return installation


def _finished_mark() -> Path:
    return demucs_folder() / "python" / "-".join(PACKAGES)


def _downloads() -> Path:
    return demucs_folder() / "downloads"


def _commands(plan: Plan) -> Iterator[tuple[str, list[str]]]:
    python = plan.installation.python
    home = Path(python).parents[1]
    # pip, stopped half way, leaves packages that only look whole. What it fetched is kept.
    shutil.rmtree(home, ignore_errors=True)
    if uv := os.environ.get("UV") or shutil.which("uv"):
        yield "making room", [uv, "--no-config", "venv", "--python", sys.executable, str(home)]
        install = [uv, "--no-config", "pip", "install", "--compile-bytecode", "--python", python]
    else:
        yield "making room", [sys.executable, "-m", "venv", str(home)]
        install = [python, "-m", "pip", "install", "--disable-pip-version-check"]
    install += ["--cache-dir", str(_downloads())]
    source = plan.torch or (CPU_INDEX if sys.platform == "linux" and not has_nvidia_card() else "")
    packages = list(PACKAGES)
    if source:
        torch = [source] if source.endswith(".whl") else ["--index-url", source, "torch"]
        yield "installing PyTorch", [*install, *torch]
        # Named, it can't be swapped for another build to suit some other package.
        packages += [f"torch=={version}" for version in _torch_versions(home)]
    yield "installing Demucs", [*install, *packages]


def _torch_versions(home: Path) -> list[str]:
    found = home.glob("lib/*/site-packages/torch-*.dist-info")
    return [path.stem.removeprefix("torch-") for path in found]


def _run(words: list[str], waiting: Callable[[], None]) -> None:
    with tempfile.TemporaryFile() as log:
        try:
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        except OSError as error:
            raise Problem(f"{words[0]} can't be run ({error.strerror}). Install uv.") from None
        try:
            while process.poll() is None:
                waiting()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
        finally:
            process.kill()
            process.wait()
        if process.returncode:
            log.seek(0)
            said = log.read().decode(errors="replace")
            if any(sign in said for sign in _OFFLINE):
                raise Problem("Demucs can't be downloaded. Go online, and set it up again.")
            cause = " ".join(said.split())[-200:]
            raise Problem(f"Demucs can't be installed ({cause}). See docs/demucs.md.")


def _check_room(megabytes: int) -> None:
    try:
        demucs_folder().mkdir(parents=True, exist_ok=True)
        free = shutil.disk_usage(demucs_folder()).free / 1e6
    except OSError as error:
        raise Problem(
            f"{demucs_folder()} can't be made ({error.strerror}). Point TUIMIX_HOME elsewhere."
        ) from None
    if free < megabytes:
        raise Problem(f"HT Demucs needs {megabytes} MB, and {free:.0f} are free. Free some space.")


def _megabytes_used() -> float:
    """By what the disk has left, as counting thirty thousand files would slow the installer."""
    return shutil.disk_usage(demucs_folder()).used / 1e6
