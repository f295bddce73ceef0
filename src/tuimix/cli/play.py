"""`tuimix [SONG|FOLDER ...]`: the interface."""

import argparse
import gc
import os
import sys
from contextlib import suppress
from pathlib import Path

from tuimix.problems import Problem


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("songs", nargs="*", type=Path, metavar="SONG|FOLDER", help="songs to add")
    parser.add_argument("--jam", metavar="NAME", help="the jam to open (default: the last)")
    parser.add_argument("--output", metavar="device|none", help="where the sound goes")


def parse(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    # Python 3.11's intermixed parser loses the "--" that guards a name with a leading dash.
    return parser.parse_args(words) if "--" in words else parser.parse_intermixed_args(words)


def run(arguments: argparse.Namespace) -> None:
    _refuse_if_none_exists(arguments.songs)
    if not (sys.stdin.isatty() and sys.stderr.isatty()) or os.environ.get("TERM") == "dumb":
        raise Problem(
            "the interface needs a terminal. Over SSH use `ssh -t` or `tuimix connect`; "
            "in a script use `tuimix add` and `tuimix send`."
        )
    from tuimix.engine.ipc.launch import reach_engine

    # The engine starts up while Textual is imported.
    reach_engine(arguments.jam, arguments.output).close()

    # Textual makes each repaint wait for its next frame. The app keeps its own, slower pace.
    os.environ.setdefault("TEXTUAL_FPS", "500")
    # Collecting among all that is imported would slow the start, and later delay a key.
    gc.disable()
    from tuimix.library.settings import load_settings
    from tuimix.tui.app import Tuimix

    gc.freeze()
    gc.enable()
    # A key passes through four threads on its way to the screen.
    sys.setswitchinterval(0.001)
    app = Tuimix(load_settings(), arguments.songs, arguments.jam, arguments.output)
    try:
        app.run()
    finally:
        plays_on = app.release()
    if error := app.crash or app.problem:
        raise error
    with suppress(OSError):  # The terminal may have hung up.
        if plays_on:
            print(f"The jam goes on. {_way_back()}", flush=True)
        elif app.ui.exit_reason == "stopped":
            print("The engine was stopped. The jam is saved.", flush=True)


def _way_back() -> str:
    from tuimix.remote.session import connect_command, current_link

    if current_link():
        return f"`{connect_command()}` returns to it, and quitting then ends it."
    if command := connect_command():
        return (
            f"`{command}` on your own machine returns to it, with its sound. "
            "`tuimix stop` here ends it."
        )
    return "`tuimix` returns to it, and `tuimix stop` ends it."


def _refuse_if_none_exists(paths: list[Path]) -> None:
    """A mistyped name or command gets its line here. One bad file among good ones doesn't."""
    from tuimix.audio.files import open_song
    from tuimix.library.sources import find_songs

    problems = []
    for path in paths:
        try:
            open_song(find_songs([path])[0]).close()
            return
        except Problem as problem:
            problems.append(problem)
    if problems:
        raise problems[0]
