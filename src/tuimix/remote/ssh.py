"""Command lines for the user's own ssh. One login carries the sound, the screen and the files."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tuimix.problems import UsageProblem

# Marks a `tuimix connect` that another one has started, through ssh.
FAR_END = "--far-end"

_WITH_VALUE = "BbcDEeFIiJLlmOoPpQRSWw"
# These would take away the session, its input or its shared connection.
_UNFIT = "fGMNnOQSsVW"
_OWN_WITH_VALUE = ("--jam", "--remote-path", "--exports", "--output", "--buffer")
# uv and pipx install here, which only an interactive login has on its PATH.
_RUN = 'PATH="$PATH:$HOME/.local/bin" exec env "$@"'


def split_options(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """ssh's options, and all else. ssh has no long options, and we have no short ones but -h."""
    for_ssh: list[str] = []
    own: list[str] = []
    rest = iter(words)
    for word in rest:
        if word == "--":
            own += [word, *rest]
        elif word in _OWN_WITH_VALUE:
            own.append(f"{word}={value}" if (value := next(rest, None)) is not None else word)
        elif word in ("-", "-h") or word.startswith("--") or not word.startswith("-"):
            own.append(word)
        else:
            for end, letter in enumerate(word[1:], 2):
                if letter in _UNFIT:
                    raise UsageProblem(f"ssh's -{letter} doesn't go with connect. Leave it out.")
                if letter in _WITH_VALUE:
                    if (value := word[end:] or next(rest, None)) is None:
                        raise UsageProblem(f"ssh's -{letter} needs a value. See `man ssh`.")
                    for_ssh += [f"-{letter}", value]
                    break
                if letter not in "tT":  # Each session says for itself whether it needs a terminal.
                    for_ssh.append(f"-{letter}")
    return for_ssh, own


@dataclass(frozen=True)
class Ssh:
    host: str
    options: Sequence[str]
    remote_path: str
    # The socket through which later sessions share the first one's login.
    control: Path

    def first(self, words: Sequence[str], variables: Mapping[str, str]) -> list[str]:
        """Logs in, and runs tuimix there. ssh keeps the first value that it gets for an option."""
        ours = _options("ControlMaster=yes", "ControlPersist=no", "RemoteCommand=none")
        unless_given = _options("ConnectTimeout=15")
        options = ["-T", *ours, *self.options, *unless_given]
        return self._command(options, words, variables)

    def shared(
        self, words: Sequence[str], variables: Mapping[str, str], *, terminal: bool = False
    ) -> list[str]:
        """Runs tuimix over the first login. If that has gone, it fails and asks for no password."""
        ours = _options("ControlMaster=no", "ProxyCommand=false")
        options = ["-tt" if terminal else "-T", "-q", "-e", "none", "-F", "/dev/null", *ours]
        return self._command(options, words, variables)

    def _command(
        self, options: list[str], words: Sequence[str], variables: Mapping[str, str]
    ) -> list[str]:
        path = self.remote_path
        program = "~/" + shlex.quote(path[2:]) if path.startswith("~/") else shlex.quote(path)
        start = shlex.join(["sh", "-c", _RUN, "sh", *(f"{k}={v}" for k, v in variables.items())])
        control = str(self.control).replace("%", "%%")
        remote = f"{start} {program} {shlex.join(words)}"
        return ["ssh", "-S", control, *options, "--", self.host, remote]


def _options(*settings: str) -> list[str]:
    return [word for setting in settings for word in ("-o", setting)]
