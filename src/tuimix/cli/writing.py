"""What the commands that write audio share: options, a progress bar and a report."""

import argparse
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from tuimix.cli.main import complain
from tuimix.export.formats import ENCODINGS
from tuimix.music import Progress, no_progress
from tuimix.text import printable

if TYPE_CHECKING:
    import rich.progress


def number_from(low: float, high: float, kind: type = float) -> Callable[[str], float]:
    """An argparse type for a number within limits."""

    def parse(text: str) -> float:
        try:
            number = kind(text)
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            sort = "whole number" if kind is int else "number"
            raise argparse.ArgumentTypeError(f"{text!r} is not a {sort} from {low:g} to {high:g}")
        return number

    return parse


def place(text: str) -> Path:
    """An argparse type for a path. An empty one, from an unset variable, would mean here."""
    if not text:
        raise argparse.ArgumentTypeError("the name is empty")
    return Path(text)


def add_format_options(parser: argparse.ArgumentParser, default: str | None = "wav24") -> None:
    names = "; ".join(f"{name}: {meaning}" for name, meaning in ENCODINGS.items())
    parser.add_argument("--format", choices=ENCODINGS, default=default, help=names)
    parser.add_argument(
        "--rate",
        type=number_from(8000, 192000, int),
        metavar="HZ",
        help="sample rate (default: the song's own)",
    )


def add_overwrite_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace files of the same name")


def new_display() -> "rich.progress.Progress":
    """Bars on standard error that vanish at the end. Nothing is drawn unless it is a terminal."""
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    return progress.Progress(
        progress.TextColumn(
            "{task.description}",
            markup=False,
            table_column=Column(max_width=32, no_wrap=True, overflow="ellipsis"),
        ),
        progress.BarColumn(bar_width=24),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[stage]}", markup=False),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not sys.stderr.isatty(),
    )


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    with new_display() as display:
        task = display.add_task(printable(title), total=1, stage="reading")
        yield lambda stage, done: display.update(task, completed=done, stage=stage)


def report(subject: Path, notes: Iterable[str]) -> None:
    for note in notes:
        complain(f"{subject}: {note}")


def say(line: object) -> None:
    print(printable(line), flush=True)
