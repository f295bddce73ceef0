"""A real sshd on loopback, a relay that delays it, and a terminal to log in from."""

import fcntl
import getpass
import os
import pty
import random
import shlex
import socket
import struct
import subprocess
import sys
import termios
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

import pytest

from tests.engine.kit import needs, until

HOST = "127.0.0.1"


class Sshd:
    """Logins get `home` as their TUIMIX_HOME."""

    def __init__(self, home):
        self.folder = folder = home / "ssh"
        folder.mkdir()
        for name in ("host", "user"):
            subprocess.run(
                ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name], check=True
            )
        with socket.create_server((HOST, 0)) as probe:
            self.port = probe.getsockname()[1]
        (folder / "known").write_text(f"test {(folder / 'host.pub').read_text()}")
        (folder / "config").write_text(
            f"ListenAddress {HOST}:{self.port}\nHostKey {folder}/host\nPidFile none\n"
            f"AuthorizedKeysFile {folder}/user.pub\nStrictModes no\nUsePAM no\n"
            "Subsystem sftp internal-sftp\n"
            "PasswordAuthentication no\nKbdInteractiveAuthentication no\n"
            f"SetEnv TUIMIX_HOME={home} HOME={folder}\n"
        )
        with suppress(OSError):
            Path("/run/sshd").mkdir(exist_ok=True)
        self.log = folder / "log"
        self.process = subprocess.Popen(
            ["/usr/sbin/sshd", "-D", "-f", folder / "config", "-E", self.log]
        )
        until(lambda: self.log.exists() and "listening" in self.log.read_text())
        self.tuimix = str(Path(sys.executable).with_name("tuimix"))

    def login(self, port=None):
        """ssh's options and destination."""
        settings = [
            f"UserKnownHostsFile={self.folder}/known",
            "HostKeyAlias=test",
            "IdentitiesOnly=yes",
            "IdentityAgent=none",
        ]
        options = [f"-o{setting}" for setting in settings]
        return [
            "-F",
            "/dev/null",
            *options,
            "-i",
            str(self.folder / "user"),
            f"-p{port or self.port}",
            f"{getpass.getuser()}@{HOST}",
        ]

    def shell(self, *words):
        return shlex.join(["ssh", *self.login(), self.tuimix, *words])

    @property
    def logins(self):
        return self.log.read_text().count("Accepted publickey")

    def close(self):
        self.process.kill()
        self.process.wait()


class Relay:
    """Passes TCP on to a port, with a round trip of `round_trip` ± `jitter` seconds."""

    def __init__(self, port, round_trip=0.0, jitter=0.0):
        self._target, self._delay, self._jitter = port, round_trip / 2, jitter
        self._server = socket.create_server((HOST, 0))
        self._sockets = []
        self._dice = random.Random(0)
        self.port = self._server.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        while self._sockets:
            with suppress(OSError), self._sockets.pop() as each:
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._sockets.append(self._server)
        self.cut()

    def _accept(self):
        with suppress(OSError):
            while True:
                ends = self._server.accept()[0], socket.create_connection((HOST, self._target))
                self._sockets += ends
                for source, sink in (ends, ends[::-1]):
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    line = SimpleQueue()
                    threading.Thread(target=self._take, args=(source, line), daemon=True).start()
                    threading.Thread(target=self._give, args=(sink, line), daemon=True).start()

    def _take(self, source, line):
        with suppress(OSError):
            while content := source.recv(1 << 16):
                # All the jitter falls on each direction, which is the harder case for the sound.
                delay = self._delay + self._dice.uniform(-self._jitter, self._jitter)
                line.put((time.monotonic() + delay, content))
        line.put(None)

    def _give(self, sink, line):
        with suppress(OSError):
            for due, content in iter(line.get, None):
                time.sleep(max(0, due - time.monotonic()))
                sink.sendall(content)
            sink.shutdown(socket.SHUT_WR)


class Terminal:
    """Runs a command on a terminal of 80 by 24. `screen` gathers all that it writes."""

    def __init__(self, command, **variables):
        self._near, far = pty.openpty()
        fcntl.ioctl(far, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
        self.screen = bytearray()
        self.process = subprocess.Popen(
            ["setsid", "--ctty", *map(str, command)],
            stdin=far,
            stdout=far,
            stderr=far,
            env=os.environ | {"TERM": "xterm-256color", "LANG": "C.UTF-8"} | variables,
        )
        os.close(far)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with suppress(OSError):
            while content := os.read(self._near, 1 << 16):
                self.screen += content

    def shows(self, text):
        try:
            until(lambda: text.encode() in self.screen)
        except AssertionError:
            raise AssertionError(f"{text!r} is not in {bytes(self.screen[-2000:])!r}") from None

    def press(self, keys):
        os.write(self._near, keys.encode())

    def wait(self):
        status = self.process.wait(60)
        self._reader.join(5)
        return status

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.wait()
        os.close(self._near)


@pytest.fixture
def sshd(home, tidy):
    needs("ssh", "sshd", "ssh-keygen", "setsid")
    server = Sshd(home)
    yield server
    server.close()
