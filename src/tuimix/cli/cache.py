"""`tuimix cache`: show the cache, or clear it."""

import argparse
import os

from tuimix.cli.main import complain
from tuimix.problems import Problem
from tuimix.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        nargs="?",
        choices=("show", "clear"),
        default="show",
        help="clearing never takes a saved jam's loops",
    )


def run(arguments: argparse.Namespace) -> None:
    from tuimix.library import cache
    from tuimix.library.places import cache_folder
    from tuimix.library.settings import load_settings

    def megabytes() -> float:
        return sum(size for _, size, _ in cache.entries()) / 1e6

    before = megabytes()
    if arguments.action == "clear":
        cache.trim(0)
        for folder in {path.parent for *_, path in cache.entries()}:
            if not os.access(folder, os.W_OK):
                raise Problem(f"{folder}: can't be cleared. Allow writing, or delete it by hand.")
        print(f"Cleared {before - megabytes():.0f} MB. Saved jams keep their loops.")
    else:
        settings = load_settings()
        for problem in settings.problems:
            complain(problem)
        limit = settings.cache_limit_mb
        print(f"{before:.0f} MB of {limit} MB in {printable(cache_folder())}")
