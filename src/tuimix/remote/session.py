"""What the interface needs to know when it runs at the far end of an SSH login."""

import getpass
import os
import re
import secrets
import shlex
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tuimix.engine.ipc.protocol import LINK_VARIABLE
from tuimix.library.places import data_folder
from tuimix.problems import Problem
from tuimix.text import printable

HOME_VARIABLE = "TUIMIX_LINK_EXPORTS"
# The `tuimix connect` line that opened the link.
COMMAND_VARIABLE = "TUIMIX_LINK_COMMAND"

# What follows `ssh HOST tuimix`, with each player's buffers made small. A shell may print at login,
# and an odd byte before raw samples turns them into loud noise. So each of these either finds the
# stream's start or, as `play` does, refuses it.
_FFPLAY = "ffplay -v 0 -nodisp -autoexit -probesize 32 -f {} -"
_MPV = "mpv --really-quiet --profile=low-latency --cache=no --demuxer-lavf-format={} -"
LISTEN_LINES = {
    "ffplay": "listen --nut | " + _FFPLAY.format("nut"),
    "mpv": "listen --nut | " + _MPV.format("nut"),
    "play": "listen | play -q --buffer 2048 -t wav -",
    "ffplay, Opus": "listen --opus | " + _FFPLAY.format("ogg"),
    "mpv, Opus": "listen --opus | " + _MPV.format("ogg"),
}
_PLACE_VARIABLES = ("XDG_STATE_HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME")


@dataclass(frozen=True)
class Link:
    """A `tuimix connect` at the other end. `home` is the folder there in which exports land."""

    token: str
    home: str = ""

    @property
    def folder(self) -> Path:
        """Each folder in here is an export on its way home, unless its name begins with a dot."""
        return data_folder() / "outbox" / self.token

    @contextmanager
    def outbox(self) -> Iterator[Path]:
        """A folder whose files go home if the block ends well."""
        partial = self.folder / f".{secrets.token_hex(4)}"
        try:
            partial.mkdir(parents=True)
        except OSError as error:
            raise Problem(f"{partial}: {error.strerror}. Free some space there.") from error
        try:
            yield partial
            partial.rename(self.folder / str(time.time_ns()))
        finally:
            shutil.rmtree(partial, ignore_errors=True)


def current_link() -> Link | None:
    token = os.environ.get(LINK_VARIABLE, "")
    if not re.fullmatch(r"[0-9a-f]{8,64}", token):
        return None
    return Link(token, printable(os.environ.get(HOME_VARIABLE, "")))


def listen_command() -> str | None:
    """The line to paste on the user's own machine, if this is a plain SSH login."""
    if (login := _login()) is None:
        return None
    user, host, port = login
    script = Path(sys.executable).with_name("tuimix")
    words = [str(script)] if script.exists() else [sys.executable, "-m", "tuimix"]
    if home := os.environ.get("TUIMIX_HOME"):
        words = ["env", f"TUIMIX_HOME={Path(home).expanduser().absolute()}", *words]
    elif places := [f"{n}={os.environ[n]}" for n in _PLACE_VARIABLES if os.environ.get(n)]:
        # A profile sets these for a login, but not for a command.
        words = ["env", *places, *words]
    # Quoted twice: once for the shell here, and once for the shell that ssh hands them to.
    remote = [shlex.quote(word) for word in words]
    ssh = ["ssh", *(["-p", port] if port != "22" else []), f"{user}@{host}", *remote]
    return f"{shlex.join(ssh)} {LISTEN_LINES['ffplay']}"


def connect_command() -> str | None:
    """The line that leads back here from the user's own machine, if this is an SSH login."""
    if current_link():
        return printable(os.environ.get(COMMAND_VARIABLE, "")) or "tuimix connect HOST"
    if (login := _login()) is None:
        return None
    user, host, port = login
    return shlex.join(["tuimix", "connect", *["-p", port] * (port != "22"), f"{user}@{host}"])


def scp_command(paths: Iterable[Path]) -> str | None:
    """The line that fetches files or folders to the user's own machine, over a plain SSH login."""
    if (login := _login()) is None:
        return None
    user, host, port = login
    host = f"[{host}]" if ":" in host else host
    # Backslashes suit both of scp's protocols, where quotes suit only the old one.
    escaped = (re.sub(r"([^\w/.,+=@%-])", r"\\\1", str(path.absolute())) for path in paths)
    sources = [f"{user}@{host}:{path}" for path in escaped]
    return shlex.join(["scp", "-r", *(["-P", port] if port != "22" else []), *sources, "."])


def _login() -> tuple[str, str, str] | None:
    """The user, address and port that this login came in by."""
    fields = os.environ.get("SSH_CONNECTION", "").split()
    if len(fields) != 4 or current_link():
        return None
    return getpass.getuser(), fields[2], fields[3]
