"""The steps that a jam can undo, in a file beside it that grows by a line for each."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct

from tuimix.jam import Jam
from tuimix.library import jams
from tuimix.library.atomic import atomic_file

DEPTH = 200


class UndoStep(Struct, frozen=True, eq=False):
    # What was done, and the jam as it was before.
    label: str
    jam: Jam


class _Line(Struct, omit_defaults=True):
    # That of the jam's own file.
    format: int
    # So many of the oldest steps were forgotten and of the newest undone, and then one was added.
    forgotten: int = 0
    undone: int = 0
    step: UndoStep | None = None


def log_path(name: str) -> Path:
    return jams.jam_path(name).with_suffix(".json.undo")


def load_steps(name: str) -> list[UndoStep]:
    """As many steps as can be read, oldest first. A crash can leave half a line at the end."""
    steps: deque[UndoStep] = deque()
    damage = OSError, ValueError, IndexError, RecursionError, msgspec.DecodeError
    with suppress(*damage), log_path(name).open("rb") as file:
        for line in (msgspec.json.decode(text, type=_Line) for text in file):
            if line.format > jams.FORMAT:
                return []
            for _ in range(line.forgotten):
                steps.popleft()
            for _ in range(line.undone):
                steps.pop()
            if line.step:
                steps.append(UndoStep(line.step.label, jams.upgraded(line.step.jam, line.format)))
    return list(steps)


def _goes_on(written: Sequence[UndoStep], kept: list[UndoStep], steps: Sequence[UndoStep]) -> bool:
    """Steps that were replaced must leave the file, or the songs that they name would stay."""
    if not kept or kept != list(steps[: len(kept)]):
        return False
    return kept[-1] == written[-1] or len(kept) == len(steps)


class UndoLog:
    def __init__(self, name: str) -> None:
        self._path = log_path(name)
        # None while the file may hold anything.
        self._written: Sequence[UndoStep] | None = None
        self._lines = 0

    def write(self, steps: Sequence[UndoStep]) -> None:
        """Best effort: the jam itself matters more, and its own saving says what is wrong."""
        written, self._written = self._written, None
        with suppress(OSError):
            kept = [step for step in written or () if step in steps]
            if written and _goes_on(written, kept, steps) and self._lines < 3 * DEPTH:
                undone = len(written) - 1 - written.index(kept[-1])
                forgotten = written.index(kept[0])
                lines = [_Line(jams.FORMAT, forgotten, undone)] * bool(forgotten or undone)
                lines += [_Line(jams.FORMAT, step=step) for step in steps[len(kept) :]]
                with self._path.open("ab") as file:
                    file.writelines(msgspec.json.encode(line) + b"\n" for line in lines)
                self._lines += len(lines)
            else:
                with atomic_file(self._path, durable=False) as whole:
                    for step in steps:
                        whole.write(msgspec.json.encode(_Line(jams.FORMAT, step=step)) + b"\n")
                self._lines = len(steps)
            self._written = steps
