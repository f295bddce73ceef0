"""`tuimix stop`: save the jam and end the engine. It returns once the engine has gone."""

import argparse
import os
import signal
import time
from contextlib import suppress

from tuimix.engine.ipc import address
from tuimix.engine.ipc.client import Client
from tuimix.problems import Problem

_PATIENCE_SECONDS = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--force", action="store_true", help="end it even if the jam can't be saved"
    )


def run(arguments: argparse.Namespace) -> None:
    pid = address.running_pid()
    client = None
    if not arguments.force and (connection := address.dial()):
        with suppress(Problem):  # An engine of another version still answers to a signal.
            client = Client(connection)
    if client:
        pid = client.pid
        if line := client.stop():
            print(line)
    elif pid:
        _signal(pid, signal.SIGTERM)
    if pid and not _ends(pid):
        if not arguments.force:
            raise Problem(f"The engine (process {pid}) is stuck. Use `tuimix stop --force`.")
        _signal(pid, signal.SIGKILL)
        _ends(pid)


def _signal(pid: int, number: int) -> None:
    with suppress(ProcessLookupError):
        os.kill(pid, number)


def _ends(pid: int) -> bool:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while address.running_pid() == pid:
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True
