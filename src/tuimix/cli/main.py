"""Picks the command, runs it, and turns whatever goes wrong into one line and an exit status.

A command is the module of its name, with `configure(parser)` and `run(arguments) -> status | None`.
"""

import argparse
import atexit
import os
import re
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from itertools import takewhile
from typing import NoReturn

from tuimix.problems import Problem, UsageProblem
from tuimix.text import printable

COMMANDS = {
    "extract": "write a song's loops as audio files",
    "stems": "write a song's vocals, drums, bass and other",
    "remix": "write a song with its stems turned up or down",
    "subtract": "take a loop out of a mix",
    "slice": "write each hit of a loop as a file, with an SFZ instrument and MIDI",
    "add": "add songs to the jam",
    "mashup": "make a piece from two or more songs",
    "library": "fill the library with your songs and packs",
    "find": "search the library, or find what fits",
    "send": "play the jam from a script",
    "status": "say what the jam holds",
    "listen": "stream the live mix to standard output",
    "connect": "open the interface on another machine, with the sound here",
    "export": "write the jam's loops for a DAW",
    "render": "write the jam as it stands, or a recorded take",
    "stop": "save the jam and end the engine",
    "jams": "list, copy and remove saved jams",
    "cache": "show or clear the cache",
    "demucs": "set up HT Demucs for cleaner tiles and stems, or remove it",
    "doctor": "check the installation and say how to get sound",
    "completion": "print a script that makes Tab complete tuimix in bash, zsh or fish",
    "help": "say how a command is used",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageProblem(f"{message}. See `{self.prog} --help`.")


def program() -> NoReturn:
    """`main`, for a process that ends with it."""
    status: list[int] = []
    # Registered before any library's own, it runs after them.
    atexit.register(_leave_threads_behind, status)
    status.append(main())
    sys.exit(*status)


def _leave_threads_behind(status: list[int]) -> None:
    """Python would now unload libraries, such as libsndfile, in which a thread may be at work."""
    if status and threading.active_count() > 1:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(*status)


def main(words: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if words is None else words)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        return _run(words) or 0
    except Problem as problem:
        complain(problem)
        return 2 if isinstance(problem, UsageProblem) else 1
    except KeyboardInterrupt:
        complain("interrupted. Nothing was left half written.")
        return 130
    except BrokenPipeError:
        # The reader left. Without this, Python reports it again as it flushes on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MemoryError:
        complain("out of memory. Close other programs, or use a shorter file.")
        return 1
    except Exception as error:
        from tuimix.library.crashes import log_crash

        complain(log_crash(error))
        return 1


def complain(message: object) -> None:
    """One line on standard error."""
    print(f"tuimix: {printable(message)}", file=sys.stderr)


def not_a_command(word: str, what: str) -> Problem:
    from difflib import get_close_matches

    if near := get_close_matches(word.lower()[:40], COMMANDS, 1):
        return UsageProblem(f"{word[:80]}: {what}. Did you mean `tuimix {near[0]}`?")
    return Problem(f"{word[:80]}: {what}. `tuimix help` lists the commands.")


def parser_for(name: str) -> argparse.ArgumentParser:
    """That of one of COMMANDS, or of "play", which is the interface."""
    if name in COMMANDS:
        parser = _Parser(prog=f"tuimix {name}", description=COMMANDS[name], allow_abbrev=False)
    else:
        parser = _Parser(
            prog="tuimix",
            description="Take songs apart into their loops, and play them.",
            epilog="commands:\n" + "\n".join(f"  {k:12}{v}" for k, v in COMMANDS.items()),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        parser.add_argument("--version", action="store_true", help="print the version")
    import_module(f"tuimix.cli.{name}").configure(parser)
    return parser


def _run(words: list[str]) -> int | None:
    name = words.pop(0) if words and words[0] in COMMANDS else "play"
    if name == "play" and "--version" in takewhile("--".__ne__, words):
        from importlib.metadata import version

        print(f"tuimix {version('tuimix')}")
        return 0
    first = words[0] if name == "play" and words else ""
    # A bare word is more likely a command than a song, whose name would have a suffix.
    if re.fullmatch(r"[A-Za-z][A-Za-z-]*", first) and not os.path.lexists(first):
        problem = not_a_command(first, "no such file or command")
        if isinstance(problem, UsageProblem) or len(words) == 1:
            raise problem
    command = import_module(f"tuimix.cli.{name}")
    # A command whose words argparse can't describe, such as ssh's options, parses them itself.
    parse = getattr(command, "parse", argparse.ArgumentParser.parse_args)
    return command.run(parse(parser_for(name), words))
