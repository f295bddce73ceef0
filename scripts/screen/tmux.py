"""A terminal to type into and read from."""

import os
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

TUIMIX = (sys.executable, "-m", "tuimix")
TRUE_COLOUR = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LANG": "C.UTF-8"}


class Tmux:
    """One pane, on a tmux server of its own. The pane stays after its command has ended."""

    def __init__(
        self,
        socket: Path,
        command: Sequence[str],
        size: tuple[int, int] = (80, 24),
        environment: Mapping[str, str] = TRUE_COLOUR,
    ) -> None:
        self._socket = socket
        home = {name: os.environ[name] for name in os.environ if name.startswith("PYTHON")}
        home |= {name: os.environ[name] for name in ("TUIMIX_HOME", "PATH", "HOME")}
        variables = [f"{name}={value}" for name, value in (home | dict(environment)).items()]
        line = shlex.join(["env", "-i", *variables, *command])
        script = f'{line}; echo "exit status $?"; stty -a | grep -o "[-]*icanon"; exec cat'
        width, height = map(str, size)
        self.run("new-session", "-d", "-x", width, "-y", height, "sh", "-c", script)

    def run(self, *words: str) -> str:
        command = ["tmux", "-u", "-f", os.devnull, "-S", str(self._socket), *words]
        done = subprocess.run(command, capture_output=True, check=True)
        return done.stdout.decode(errors="replace")

    def press(self, *keys: str) -> None:
        """Keys as tmux names them. Any other word is typed."""
        self.run("send-keys", "--", *keys)

    def text(self, *, styled: bool = False) -> str:
        return self.run("capture-pane", "-p", *(["-e", "-N"] if styled else []))

    def wait_for(self, wanted: str | Callable[[str], object], seconds: float = 120) -> str:
        deadline = time.monotonic() + seconds
        while True:
            text = self.text()
            if wanted in text if isinstance(wanted, str) else wanted(text):
                return text
            if time.monotonic() > deadline:
                raise TimeoutError(f"{wanted!r} never showed on this screen:\n{text}")
            time.sleep(0.05)

    def close(self) -> None:
        """Hangs up on whatever still runs in the pane, and waits for it to end."""
        with suppress(subprocess.CalledProcessError):
            session = self.run("display-message", "-p", "#{pane_pid}").strip()
            self.run("kill-server")
            # ps fails once the session is empty, and shows a Z for what only waits to be reaped.
            while subprocess.check_output(["ps", "-o", "state=", "-s", session]).strip(b"Z\n"):
                time.sleep(0.02)
