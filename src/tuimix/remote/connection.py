"""One run of `tuimix connect`: log in, send songs, show the interface, and reconnect."""

import os
import secrets
import shlex
import signal
import subprocess
import sys
import tempfile
import termios
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tuimix.engine.devices.output_buffer import OutputBuffer
from tuimix.engine.devices.output_device import OutputDevice
from tuimix.engine.devices.portaudio import quiet_stderr
from tuimix.engine.devices.realtime import hurry_this_process
from tuimix.engine.ipc.protocol import LINK_VARIABLE, SAMPLE_RATE
from tuimix.library.sources import find_songs
from tuimix.problems import Problem, UsageProblem
from tuimix.remote import wire
from tuimix.remote.downloads import Downloads
from tuimix.remote.jitter import JitterBuffer
from tuimix.remote.near_end import NearEnd
from tuimix.remote.session import COMMAND_VARIABLE, HOME_VARIABLE
from tuimix.remote.ssh import FAR_END, Ssh
from tuimix.remote.uploads import send_song
from tuimix.text import counted, printable

_SSH_FAILED = 255
_NOT_RUNNABLE = (126, 127)
_QUIET_LOGIN_SECONDS = 2
_RETRY_SECONDS = (0.2, 1, 2, 5)
# Trying again would only ask for the password again, or meet the same stranger.
_HOPELESS = ("Permission denied", "Host key verification failed", "Too many authentication")
# Undoes what an interface that was cut off leaves behind: mouse reports, bracketed paste, focus
# reports, keyboard modes, the other screen and the hidden cursor.
_SANE_SCREEN = (
    "\x1b[?1000;1002;1003;1006;1015;1016l\x1b[?2004;1004;2026;2048l\x1b[<u"
    "\x1b[?1049l\x1b[?7;25h\x1b[0m"
)


class _Unreachable(Problem):
    """ssh could not log in, but may next time."""


class Connection:
    def __init__(
        self,
        host: str,
        ssh_options: Sequence[str],
        *,
        remote_path: str,
        exports: Path,
        opus: bool,
        output: str,
        buffer_ms: int | None = None,
    ) -> None:
        self._host, self._ssh_options, self._remote_path = host, ssh_options, remote_path
        self._opus, self._output = opus, output
        self._device_buffer = OutputBuffer()
        self._device_buffer.fix(buffer_ms)
        self._device_buffer.live = True  # The link has delay enough.
        self._downloads = Downloads(exports.expanduser().absolute())
        self._buffer = JitterBuffer(SAMPLE_RATE)
        options = [*ssh_options, *["--remote-path", remote_path] * (remote_path != "tuimix")]
        self._variables = _terminal_variables() | {
            LINK_VARIABLE: secrets.token_hex(8),
            HOME_VARIABLE: printable(self._downloads.folder),
            COMMAND_VARIABLE: printable(shlex.join(["tuimix", "connect", *options, host])),
        }

    def run(self, songs: Sequence[str], jam: str | None) -> int:
        """Returns the interface's exit status."""
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            raise UsageProblem(
                "connect needs a terminal. For the sound alone, use `ssh HOST tuimix listen`."
            )
        wanted: list[Path | str] = []
        for song in songs:
            wanted += find_songs([song]) if os.path.lexists(song) else [song]
        for number in (signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda number, _: sys.exit(128 + number))
        hurry_this_process()
        with ExitStack() as stack:
            self._stderr = stack.enter_context(quiet_stderr())
            # A socket's path must be short, which macOS's own temporary folder is not.
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
            control = self._folder / "ssh"
            self._ssh = Ssh(self._host, self._ssh_options, self._remote_path, control)
            self._device = OutputDevice(self._buffer.pull, self._output, self._device_buffer)
            stack.callback(self._device.close)
            return self._keep_connected(wanted, [f"--jam={jam}"] if jam else [])

    def _keep_connected(self, songs: list[Path | str], options: list[str]) -> int:
        failures: int | None = None
        while True:
            try:
                with self._logged_in() as link:
                    songs = [self._sent(song) if isinstance(song, Path) else song for song in songs]
                    status = self._show([*options, "--", *map(str, songs)], link)
                    if status is not None:
                        self._finish(link)
                        return status
                    if link.failure:
                        raise link.failure
            except _Unreachable:
                if failures is None:
                    raise
                failures += 1
            else:
                # Songs that were still being analysed are asked for again.
                songs = [song for song in songs if song not in link.finished]
                options, failures = [], 0
                self._say(f"The link to {self._host} dropped. Reconnecting; Ctrl-C gives up.")
            time.sleep(_RETRY_SECONDS[min(failures, len(_RETRY_SECONDS) - 1)])

    @contextmanager
    def _logged_in(self) -> Iterator[NearEnd]:
        """The first session carries the sound. ssh asks for any password on the terminal itself."""
        self._ssh.control.unlink(missing_ok=True)
        words = ["connect", FAR_END, "link", "opus" if self._opus else "pcm"]
        log, pipe, link = self._folder / "log", subprocess.PIPE, None
        with log.open("wb") as errors:
            command = self._ssh.first(words, self._variables)
            try:
                ssh = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors)
            except OSError as error:
                raise Problem(f"Can't run ssh ({error.strerror}). Install OpenSSH.") from error
        assert ssh.stdin and ssh.stdout
        try:
            with self._echoing(log):
                greeting = wire.await_announcement(ssh.stdout, self._host)
            if greeting is None:
                raise self._login_failure(ssh.wait(), log)
            self._buffer.restart()
            link = NearEnd(
                ssh.stdout, ssh.stdin, self._buffer, self._device, self._downloads, self._opus
            )
            yield link
        finally:
            _end(ssh)
            if link:
                link.join()
            with suppress(OSError), ssh:
                pass  # Closes its pipes.

    @contextmanager
    def _echoing(self, log: Path) -> Iterator[None]:
        """A login that takes long may be waiting for something that ssh asked for in the log."""
        done = threading.Event()

        def echo() -> None:
            with log.open(errors="replace") as lines:
                while not done.wait(_QUIET_LOGIN_SECONDS):
                    for line in filter(None, map(str.strip, lines.readlines())):
                        self._say(line)

        thread = threading.Thread(target=echo, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _login_failure(self, status: int, log: Path) -> Problem:
        lines = log.read_text(errors="replace").strip().splitlines() or ["no reason was given"]
        said = lines[-1].strip().rstrip(".")
        if status in _NOT_RUNNABLE:
            return Problem(
                f"{self._host}: {self._remote_path} is missing there, or not on a login's PATH. "
                "Install tuimix there, or give its place with --remote-path PATH."
            )
        if 0 <= status < _SSH_FAILED:
            return Problem(f"{self._host}: {said}. Check that both ends have the same tuimix.")
        kind = (
            Problem if any(sign in line for sign in _HOPELESS for line in lines) else _Unreachable
        )
        return kind(f"{self._host}: {said}. Check that plain ssh can log in.")

    def _sent(self, song: Path) -> str:
        self._say(f"Sending {song.name} to {self._host}")
        return send_song(self._ssh, song)

    def _show(self, words: list[str], link: NearEnd) -> int | None:
        """The interface's exit status, or None if it was cut off."""
        modes = termios.tcgetattr(sys.stdin)
        command = self._ssh.shared(words, self._variables, terminal=True)
        interface = subprocess.Popen(command, stderr=self._stderr)
        try:
            while interface.poll() is None and not link.dead.wait(0.05):
                pass
        finally:
            ended = interface.poll() is not None and 0 <= interface.returncode < 128
            if not ended:
                _end(interface)
                with suppress(OSError, termios.error):  # The terminal itself may be what went.
                    termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, modes)
                    print(_SANE_SCREEN, end="", flush=True)
        return interface.returncode if ended else None

    def _finish(self, link: NearEnd) -> None:
        link.drain()
        if count := len(self._downloads.saved):
            self._say(f"{counted(count, 'exported file')} in {self._downloads.folder}")
        if link.export_problem or not link.drained.is_set():
            cause = link.export_problem or "The link dropped at the end."
            self._say(f"{cause} Any export that didn't arrive is in tuimix's outbox folder there.")

    def _say(self, line: str) -> None:
        os.write(self._stderr, f"tuimix: {printable(line)}\n".encode())


def _terminal_variables() -> dict[str, str]:
    """What this terminal can show. Many servers would drop these if ssh were asked to send them."""
    names = ("NO_COLOR", "COLORTERM", "LANG", "LC_ALL", "LC_CTYPE")
    variables = {name: os.environ[name] for name in names if os.environ.get(name)}
    if variables.get("LC_CTYPE") == "C.UTF-8":
        del variables["LC_CTYPE"]  # Python sets this itself, in a locale that is not UTF-8.
    return variables


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(2)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
