"""Carries out one command for the engine, which shows the players what this prints."""

import os
import sys

import msgspec

from tuimix.engine.ipc import address
from tuimix.engine.ipc.client import Client
from tuimix.engine.ipc.protocol import Command
from tuimix.jobs.dispatch import SongRequest, carry_out
from tuimix.jobs.repair import repair
from tuimix.jobs.runner import Runner
from tuimix.jobs.song_commands import SongCommands
from tuimix.library.crashes import log_crash
from tuimix.music import no_progress
from tuimix.problems import Problem
from tuimix.text import printable

_NICENESS = 10


def _say(text: object) -> None:
    sys.stdout.buffer.write(printable(text).encode() + b"\n" * bool(text))


def main(command: Command) -> None:
    os.setpriority(os.PRIO_PROCESS, 0, max(_NICENESS, os.getpriority(os.PRIO_PROCESS, 0)))
    if not (connection := address.dial()):
        return
    try:
        with Client(connection) as client:
            for notice in client.notices:  # They were kept for the next who came.
                _say(notice)
            commands = SongCommands(lambda ask: ask(client), Runner(no_progress), _say)
            state = client.state
            request = SongRequest.of(state.name, state.jam, command.words, command.target)
            if request.name == "repair":  # Nobody asked, so nobody is told that all was well.
                _say(repair(commands, request.target))
            else:
                _say(carry_out(commands, request))
    except Problem as problem:
        _say(problem)
    except Exception as error:
        _say(log_crash(error))


if __name__ == "__main__":
    main(msgspec.json.decode(sys.argv[1], type=Command))
