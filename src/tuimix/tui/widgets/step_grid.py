"""A pattern as a row of sixteenths for each pad. A note's height is its velocity."""

from functools import lru_cache
from typing import NamedTuple

from tuimix.jam import MAX_VELOCITY, Note, Pattern
from tuimix.tui.widgets.lines import Line, Span, padded, window
from tuimix.tui.widgets.pad_bank import Bank

_NAME_WIDTH = 8
_NARROWEST_STEP, _WIDEST_STEP = 2, 5
# From soft to hard. None fills its line, or the rows would run together.
_LEVELS, _PLAIN_LEVELS = "▁▂▃▄▅▆", "ooxxxX"


class Steps(NamedTuple):
    """All that decides how the grid is drawn."""

    bank: Bank
    pattern: Pattern
    # Those that have been recorded, and are not in the pattern yet.
    played: tuple[Note, ...]
    # The step that must be in sight, and those of the cursor and the playhead.
    in_sight: int
    cursor: int | None
    head: int | None


def page(pattern: Pattern, step: int, width: int) -> range:
    """The steps that are shown together with one: whole bars, or failing that whole beats."""
    bar, fitting = pattern.steps // pattern.bars, (width - _NAME_WIDTH - 1) // _NARROWEST_STEP
    size = max(fitting // pattern.beat_steps, 1) * pattern.beat_steps
    if fitting >= bar:
        size = (
            pattern.steps if fitting >= pattern.steps else bar << (fitting // bar).bit_length() - 1
        )
    first = step - step % size
    return range(first, min(first + size, pattern.steps))


@lru_cache(4)
def step_rows(view: Steps, width: int, rows: int) -> list[Line]:
    """A ruler, and so many pads around the chosen one."""
    bank, pattern = view.bank, view.pattern
    steps = page(pattern, view.in_sight, width)
    cell = (width - _NAME_WIDTH - 1) // len(page(pattern, 0, width))
    cell = min(max(cell, _NARROWEST_STEP), _WIDEST_STEP)
    notes = {(note.pad, note.step): note for note in (*pattern.notes, *view.played)}
    shown = window(len(bank.slices), bank.chosen - 1, rows)
    more = "↑" * (shown.start > 0) + "↓" * (shown.stop < len(bank.slices))
    lines = [(Span(padded(more, _NAME_WIDTH + 1), "quiet"), *_ruler(view, steps, cell))]
    for pad in range(shown.start + 1, shown.stop + 1):
        look = " bold" * (pad in bank.lit or pad == bank.chosen) + " reverse" * (pad == bank.chosen)
        line = [Span(padded(bank.name(pad), _NAME_WIDTH), bank.ink(pad) + look, ("pad", pad))]
        cursor = view.cursor if pad == bank.chosen else None
        for step in steps:
            edge = "[" if step == cursor else "]" if step - 1 == cursor else " "
            mark = _mark(view, pad, step, notes.get((pad, step)), cell - 1)
            line += [Span(edge, "text bold", mark.target), mark]
        lines.append((*line, Span("]" * (cursor == steps[-1]), "text bold")))
    return lines


def _ruler(view: Steps, steps: range, cell: int) -> Line:
    pattern, spans = view.pattern, []
    for first in steps[:: pattern.beat_steps]:
        bar, beat = divmod(first // pattern.beat_steps, pattern.metre.beats)
        label = padded(f"{bar + 1}" + f".{beat + 1}" * bool(beat), cell * pattern.beat_steps)
        ink = "quiet" if beat else "text bold"
        if view.head is not None and 0 <= view.head - first < pattern.beat_steps:
            at = (view.head - first) * cell
            spans += [Span(label[:at], ink), Span(label[at : at + cell - 1], "accent reverse")]
            label = label[at + cell - 1 :]
        spans.append(Span(label, ink))
    return tuple(spans)


def _mark(view: Steps, pad: int, step: int, note: Note | None, width: int) -> Span:
    """Every other beat is shaded, as on a drum machine."""
    target, beat, now = ("step", pad, step), step / view.pattern.beat_steps, step == view.head
    ground = " lit:text" * (now and not view.bank.plain)
    if note is None:
        text = ("•" if beat % 1 == 0 else "·").center(width)
        if view.bank.plain:
            text = ("+" if beat % 1 == 0 else "·").center(width)
        return Span(text, ("quiet" if pad == view.bank.chosen else "faint") + ground, target)
    levels = _PLAIN_LEVELS if view.bank.plain else _LEVELS
    level = levels[note.velocity * len(levels) // (MAX_VELOCITY + 1)]
    ink = "text" if now or note in view.played else view.bank.ink(pad)
    return Span(level * width, f"{ink} bold{ground}", target)
