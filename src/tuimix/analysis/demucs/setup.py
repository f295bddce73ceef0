"""Sets HT Demucs up: the authors' weights, then their package in a Python of its own.

Every step can be run again, and the record is written last, so an interruption loses nothing.
"""

import dataclasses
import os
import re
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

from tuimix.analysis.demucs import weights
from tuimix.analysis.demucs.installation import (
    MODELS,
    Installation,
    demucs_folder,
    find_existing,
    has_demucs,
    installed,
    record,
)
from tuimix.analysis.demucs.machine import DEMUCS, TORCH, this_machine
from tuimix.analysis.demucs.process import DemucsProcess
from tuimix.library.cache import one_at_a_time
from tuimix.library.settings import load_settings
from tuimix.music import Progress
from tuimix.problems import Problem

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
    def installs_packages(self) -> bool:
        return not self.python and not _finished_mark().exists()

    @property
    def megabytes(self) -> int:
        """About how much it adds to the disk."""
        packages = _WITH_CUDA_MB if self._brings_cuda else _CPU_ONLY_MB
        return packages * self.installs_packages + (0 if self.weights else MODELS[self.model][1])

    @property
    def obstacle(self) -> str | None:
        """Why it can't work here. A PyTorch of the user's choosing may, where no usual one does."""
        return this_machine().obstacle if self.installs_packages and not self.torch else None

    @property
    def summary(self) -> str:
        """What the user agrees to."""
        which = f"the weights in {self.weights}" if self.weights else "the authors' weights"
        size = f"{self.megabytes / 1000:.1f} GB" if self.megabytes > 999 else f"{self.megabytes} MB"
        if self.installs_packages:
            what = (
                f"Install Demucs, {self._build}, and {which} for {self.model}: "
                f"about {size}, in {demucs_folder()}."
            )
        else:
            cost = f": at most {size} to download" if self.megabytes else ""
            whose = f"of {self.python}" if self.python else "that tuimix installed"
            what = f"Use the Demucs {whose}, with {which} for {self.model}{cost}."
        return self.obstacle or f"{what} {weights.TERMS}"

    def check(self) -> list[Path]:
        """Refuses what can't work, with nothing downloaded. Returns the user's own safetensors."""
        if self.obstacle:
            raise Problem(self.obstacle)
        if self.torch and "://" not in self.torch and not Path(self.torch).exists():
            raise Problem(f"{self.torch}: no such file. Give --torch a wheel or an index's URL.")
        return weights.own_files(Path(self.weights), self.model) if self.weights else []

    @property
    def _brings_cuda(self) -> bool:
        if self.torch:
            # PyTorch names its indexes and wheels so: .../whl/cu126, torch-2.13.0+cu126-...
            return bool(re.search(r"[/+]cu\d", self.torch))
        return not this_machine().cuda_obstacle

    @property
    def _build(self) -> str:
        machine = this_machine()
        if self.torch:
            return f"PyTorch from {self.torch}"
        if self._brings_cuda:
            return "PyTorch for the NVIDIA card"
        return "PyTorch with no CUDA" + f" ({machine.cuda_obstacle})" * bool(machine.card)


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


def set_up(plan: Plan, progress: Progress) -> Installation:
    files, needed = plan.check(), plan.megabytes
    with one_at_a_time("demucs", partial(progress, "waiting for another setup", 0.0)):
        _check_room(needed)
        before = _megabytes_used()

        def tell(stage: str) -> None:
            progress(stage, min(0.95, max(0, _megabytes_used() - before) / max(1, needed)))

        # First, as they are the smaller download, and the packages are of no use without them.
        if not plan.weights:
            files = weights.fetch(plan.model, partial(tell, "fetching the weights"))
        if plan.installs_packages:
            for stage, words in _commands(plan):
                _run(words, partial(tell, stage))
            shutil.rmtree(_downloads(), ignore_errors=True)
            _finished_mark().touch()
        installation = replace(plan.installation, files=tuple(map(str, files)))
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
    return demucs_folder() / "python" / f"{DEMUCS}-numpy"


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
    install += ["--cache-dir", str(_downloads()), "--only-binary", ":all:"]
    machine, torch = this_machine(), [TORCH]
    is_cpu_linux = machine.system == "linux" and machine.cuda_obstacle
    if source := plan.torch or (CPU_INDEX if is_cpu_linux else None):
        wanted = "torch" if plan.torch else TORCH
        # To uv, a mirror that the environment names outranks --index-url, and would bring CUDA.
        index = "--index" if uv else "--index-url"
        alone = [source] if source.endswith(".whl") else [index, source, wanted]
        # What it needs comes from PyPI: Debian 12's pip discards the copies in PyTorch's index,
        # whose names are spelt another way.
        yield "installing PyTorch", [*install, "--no-deps", *alone]
        # Named, it can't be swapped for another build to suit some other package.
        torch = [f"torch=={version}" for version in _torch_versions(home)]
    yield "installing its libraries", [*install, *torch, *machine.libraries]
    yield "installing Demucs", [*install, "--no-deps", DEMUCS]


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
