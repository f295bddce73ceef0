"""Which packages Demucs needs on a machine, whether they exist, and whether CUDA is of use."""

import platform
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

# Installed without its own list of needs, which names audio libraries that the runner never
# imports. One of them, sphn, has no wheel for Intel Macs or ARM Linux.
DEMUCS = "demucs==4.1.0"
# Intel Macs stop at 2.2, and macOS 13 at 2.11. A higher limit may need other _LEAST figures.
TORCH = "torch>=2.2,<2.14"
# PyPI's PyTorch for Linux is built with CUDA 13, which needs this driver and compute capability.
_LEAST_DRIVER, _LEAST_CAPABILITY = 580, {"x86_64": 7.5, "aarch64": 8.0}
_LEAST_GLIBC = (2, 28)


@dataclass(frozen=True)
class Card:
    """One of NVIDIA's."""

    capability: float
    driver: int


@dataclass(frozen=True)
class Machine:
    # As `sys.platform` and `platform.machine()` name them.
    system: str
    processor: str
    python: tuple[int, ...]
    # Empty with any other C library.
    glibc: tuple[int, ...] = ()
    card: Card | None = None

    @property
    def libraries(self) -> list[str]:
        """What the runner imports through Demucs, besides PyTorch."""
        return ["einops", "julius", "numpy<2" if self._is_intel_mac else "numpy", "pyyaml", "tqdm"]

    @property
    def obstacle(self) -> str | None:
        """The line for the user, if there is no PyTorch to install here."""
        if self._is_intel_mac and self.python >= (3, 13):
            return (
                "PyTorch has no build for Python 3.13 on an Intel Mac. "
                "Install tuimix with Python 3.12, or name a Python that has Demucs with --python."
            )
        is_usual_linux = self.system == "linux" and self.processor in _LEAST_CAPABILITY
        if self.system == "darwin" or (is_usual_linux and self.glibc >= _LEAST_GLIBC):
            return None
        lack = "Linux without glibc 2.28" if is_usual_linux else f"{self.system} {self.processor}"
        return f"PyTorch has no build for {lack}. Name a Python that has Demucs with --python."

    @property
    def cuda_obstacle(self) -> str | None:
        """Why CUDA would be gigabytes for nothing."""
        if self.system != "linux" or not self.card:
            return "no NVIDIA card was found"
        if self.card.capability < _LEAST_CAPABILITY.get(self.processor, 0):
            return "the NVIDIA card is too old for its CUDA"
        if self.card.driver < _LEAST_DRIVER:
            return f"its CUDA needs NVIDIA's driver {_LEAST_DRIVER}, not {self.card.driver}"
        return None

    @property
    def _is_intel_mac(self) -> bool:
        return (self.system, self.processor) == ("darwin", "x86_64")


@cache
def this_machine() -> Machine:
    library, version = platform.libc_ver()
    glibc = tuple(map(int, version.split(".")[:2])) if library == "glibc" else ()
    return Machine(sys.platform, platform.machine(), sys.version_info[:2], glibc, best_card())


def best_card() -> Card | None:
    """None too if the driver is broken, or so old that it doesn't know the question."""
    words = ["nvidia-smi", "--query-gpu=compute_cap,driver_version", "--format=csv,noheader"]
    with suppress(OSError, ValueError, subprocess.SubprocessError):
        told = subprocess.run(words, capture_output=True, timeout=10, check=True).stdout
        rows = (line.split(b",") for line in told.splitlines())
        return Card(*max((float(card), int(driver.split(b".")[0])) for card, driver in rows))
    return None
