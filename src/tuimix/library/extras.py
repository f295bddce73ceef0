"""The optional packages, and the command that installs them where tuimix is running."""

import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

PACKAGES = {"MIDI": ("mido", "python-rtmidi"), "Link": ("LinkPython-extern",)}


def missing(feature: str) -> str:
    """The line for the user."""
    is_built = feature == "MIDI" and sys.version_info >= (3, 13)
    compiler = " On this Python, that needs a C++ compiler." * is_built
    return f"{feature} is not installed.{compiler} Run: {install_command(*PACKAGES[feature])}"


def install_command(*packages: str) -> str:
    """An environment that uv made has no pip, and a checkout has a uv of its own."""
    if find_spec("pip"):
        return shlex.join([sys.executable, "-m", "pip", "install", *packages])
    own = Path(sys.prefix).parent / ".uv" / "bin" / "uv"
    uv = str(own) if own.exists() else "uv"
    return shlex.join([uv, "pip", "install", "--python", sys.executable, *packages])
