"""The optional packages, and the command that installs them where tuimix is running."""

import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

PACKAGES = {"MIDI": ("python-rtmidi",), "Link": ("LinkPython-extern",)}
_MAC_TOOLS = "Apple's compiler (xcode-select --install)"
_LINUX_TOOLS = "a compiler and headers (sudo apt install g++ pkg-config libasound2-dev python3-dev)"


def missing(feature: str) -> str:
    """The line for the user."""
    command = install_command(*PACKAGES[feature])
    # python-rtmidi has wheels up to Python 3.12.
    if feature == "MIDI" and sys.version_info >= (3, 13):
        tools = _MAC_TOOLS if sys.platform == "darwin" else _LINUX_TOOLS
        return f"MIDI is not installed, and is built from source, with {tools}. Run: {command}"
    return f"{feature} is not installed. Run: {command}"


def install_command(*packages: str) -> str:
    """An environment that uv made has no pip, and a checkout has a uv of its own."""
    if find_spec("pip"):
        return shlex.join([sys.executable, "-m", "pip", "install", *packages])
    own = Path(sys.prefix).parent / ".uv" / "bin" / "uv"
    uv = str(own) if own.exists() else "uv"
    return shlex.join([uv, "pip", "install", "--python", sys.executable, *packages])
