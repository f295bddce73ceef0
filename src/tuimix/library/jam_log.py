"""The file beside a jam that grows by a line at each save: what changed, and what can be undone.

It tells the jam's whole story from its oldest step, so it can stand in for the jam's own file.
"""

import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import msgspec
from msgspec import Raw, Struct

from tuimix.jam import Jam
from tuimix.jam_changes import Change, change_between, changed
from tuimix.library.old_jams import OldJams

# That of the jam's own file too. In formats 1 and 2, each step held a whole jam.
FORMAT = 3
DEPTH = 200
DAMAGE = (ValueError, LookupError, AttributeError, TypeError, RecursionError, msgspec.DecodeError)


class UndoStep(Struct, frozen=True, eq=False):
    # What was done, and the jam as it was before.
    label: str
    jam: Jam


class _Save(Struct, omit_defaults=True):
    # The checksum of the jam's own file, which this line is newer than.
    file: int
    # So many of the oldest steps were forgotten and of the newest undone, and these were added.
    forgotten: int = 0
    undone: int = 0
    # Each change follows from the one before it, and the last gives the jam itself.
    steps: tuple[tuple[str, Change], ...] = ()
    # None says that the jam is as that file has it.
    change: Change | None = None


class _OldStep(Struct):
    label: str
    jam: Raw


class _Line(Struct, omit_defaults=True):
    format: int
    check: int = 0
    save: Raw = Raw()
    # Formats 1 and 2 have these instead.
    forgotten: int = 0
    undone: int = 0
    step: _OldStep | None = None


@dataclass
class Story:
    """What a log says."""

    steps: deque[UndoStep] = field(default_factory=deque)
    # None unless it has changes. The checksum is that of the file which they are newer than.
    jam: Jam | None = None
    file: int | None = None
    # The bytes in whole lines, and in those since the jam's file was written.
    size: int = 0
    newer: int = 0
    damaged: bool = False


def read_story(lines: Iterable[bytes], file: int, jam_in_file: Callable[[], Jam]) -> Story:
    """`file` is the checksum of the jam's file. A crash can leave half a line at the end."""
    story, old_jams = Story(), OldJams()
    for text in lines:
        if not text.endswith(b"\n"):
            break
        story.size, story.newer = story.size + len(text), story.newer + len(text)
        try:
            line = msgspec.json.decode(text, type=_Line)
            if line.format < FORMAT and not line.check:
                _forget(story, line.forgotten, line.undone)
                if line.step:
                    jam = old_jams.read(line.step.jam, line.format)
                    story.steps.append(UndoStep(line.step.label, jam))
            elif (line.format, line.check) == (FORMAT, zlib.crc32(line.save)):
                _follow(story, msgspec.json.decode(line.save, type=_Save), file, jam_in_file)
            else:
                raise ValueError("it is damaged")
        except DAMAGE:
            # A step from before the gap would undo more than it says.
            story.steps.clear()
            story.damaged = True
    return story


def whole_story(steps: Sequence[UndoStep], jam: Jam, file: int) -> Iterator[bytes]:
    """The lines of a new log."""
    before = Jam()
    for step in steps:
        yield next_line((), before, [step], step.jam, file)
        before = step.jam
    yield next_line((), before, (), jam, file)


def next_line(
    old_steps: Sequence[UndoStep], old: Jam, steps: Sequence[UndoStep], jam: Jam, file: int
) -> bytes:
    """The line that takes a log from some steps and a jam to others."""
    forgotten = old_steps.index(steps[0]) if steps and steps[0] in old_steps else len(old_steps)
    pairs = zip(old_steps[forgotten:], steps, strict=False)
    most = min(len(old_steps) - forgotten, len(steps))
    kept = next((count for count, (was, now) in enumerate(pairs) if was is not now), most)
    added = []
    for step in steps[kept:]:
        added.append((step.label, change_between(old, old := step.jam)))
    undone = len(old_steps) - forgotten - kept
    return _encoded(_Save(file, forgotten, undone, tuple(added), change_between(old, jam)))


def written_line(file: int) -> bytes:
    """Says that the jam's file has caught up."""
    return _encoded(_Save(file))


def _encoded(save: _Save) -> bytes:
    content = msgspec.json.encode(save)
    return msgspec.json.encode(_Line(FORMAT, zlib.crc32(content), Raw(content))) + b"\n"


def _follow(story: Story, save: _Save, file: int, jam_in_file: Callable[[], Jam]) -> None:
    jam, story.file = story.jam or Jam(), save.file
    _forget(story, save.forgotten, save.undone)
    for label, change in save.steps:
        story.steps.append(UndoStep(label, jam := changed(jam, change)))
    if save.change:
        story.jam = changed(jam, save.change)
        return
    story.newer = 0
    if story.damaged and save.file == file:
        story.steps.clear()
        story.jam = jam_in_file()


def _forget(story: Story, oldest: int, newest: int) -> None:
    # After a gap, the oldest steps are those that went with it.
    for _ in range(0 if story.damaged else oldest):
        story.steps.popleft()
    for _ in range(min(newest, len(story.steps))):
        story.steps.pop()
