"""Sends a song across, unless the far end has it from an earlier connection."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from tuimix.library.atomic import atomic_file
from tuimix.library.places import data_folder
from tuimix.library.sources import file_hash
from tuimix.problems import Problem, UsageProblem
from tuimix.remote import wire
from tuimix.remote.downloads import plain_name
from tuimix.remote.ssh import FAR_END, Ssh

_SEND = b"send"


def send_song(ssh: Ssh, song: Path) -> str:
    """Returns its path at the far end."""
    words = ["connect", FAR_END, "song", file_hash(song), str(song.stat().st_size), song.name]
    pipe = subprocess.PIPE
    with subprocess.Popen(ssh.shared(words, {}), stdin=pipe, stdout=pipe, stderr=pipe) as far:
        assert far.stdin and far.stdout and far.stderr
        answer = wire.await_announcement(far.stdout, ssh.host)
        if answer == _SEND:
            with suppress(BrokenPipeError), far.stdin, song.open("rb") as file:
                shutil.copyfileobj(file, far.stdin)
            answer = wire.await_announcement(far.stdout, ssh.host)
        if answer is None:
            said = far.stderr.read(4096).decode(errors="replace").strip().splitlines()
            cause = said[-1].removeprefix("tuimix: ") if said else "The link dropped. Try again."
            raise Problem(f"{song}: could not be sent to {ssh.host}. {cause}")
    return os.fsdecode(answer)


def receive_song(content_id: str, size: str, name: str) -> None:
    """The far end's half, on standard input and output."""
    if not re.fullmatch(r"[0-9a-f]{8,64}", content_id):
        raise UsageProblem("That is not a song's id. Use the same version of tuimix at both ends.")
    path = data_folder() / "received" / content_id / plain_name(name)
    try:
        if not path.exists():
            wire.announce(sys.stdout.buffer, _SEND)
            with atomic_file(path) as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
                if str(file.tell()) != size:
                    raise Problem("It was cut short on the way. Try again.")
    except OSError as error:
        raise Problem(f"{path}: {error.strerror}. Free some space there.") from error
    wire.announce(sys.stdout.buffer, os.fsencode(path))
