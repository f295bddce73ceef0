"""One tile. Its border tells off, waiting and on apart, so no colour is needed."""

from functools import lru_cache
from typing import NamedTuple

from rich.cells import cell_len

from tuimix.tui.lines import Line, Span, Target, shorten, width_of
from tuimix.tui.sketches import LoopSketch
from tuimix.tui.widgets.arrangement import Arrangement
from tuimix.tui.widgets.waveform import mean, squeezed, waveform

# Corners clockwise from top left, then the horizontal and the vertical.
_BORDERS = {"off": "╭╮╯╰─│", "next": "╭╮╯╰╌╎", "on": "┏┓┛┗━┃", "stop": "┏┓┛┗╍╏"}


class Look(NamedTuple):
    """All that decides how a tile is drawn."""

    number: int
    label: str
    kind: str
    key: str
    # "off", "next", "on" or "stop".
    status: str
    # False for a tile that is on while another is soloed.
    heard: bool
    marks: str
    draft: bool
    under_cursor: bool
    sketch: LoopSketch
    layout: Arrangement
    # Columns of the waveform: the playhead, and where a shortened loop ends.
    head: int | None
    end: int
    plain: bool
    target: Target


@lru_cache(1024)
def draw_tile(look: Look) -> list[Line]:
    top_left, top_right, bottom_right, bottom_left, across, side = list(_BORDERS[look.status])
    lit = f" lit:{look.kind}" * look.heard
    ink = look.kind + (lit or " soft")
    edge = look.kind if look.heard or look.status != "off" else "faint"
    edge = "text bold" if look.under_cursor else edge
    width = look.layout.wave_width
    margin = " " * ((look.layout.tile_width - 2 - width) // 2)
    wave = waveform(
        look.sketch.power,
        (width, look.layout.wave_rows),
        ink,
        plain=look.plain,
        head=look.head,
        end=look.end,
    )
    bottom = Span(bottom_left + margin, edge), *_footing(look, width, across, edge)
    lines = [
        (Span(top_left, edge), *_title(look, across, edge), Span(top_right, edge)),
        *((Span(side, edge), Span(margin, ink), *row, Span(margin, ink), Span(side, edge))
          for row in wave),
        (*bottom, Span(margin + bottom_right, edge)),
    ]  # fmt: skip
    return [tuple(Span(s.text, s.ink, look.target) for s in line if s.text) for line in lines]


def _title(look: Look, across: str, edge: str) -> Line:
    room = look.layout.tile_width - 2
    name = f"{look.number} {look.label}"
    status = {"off": "", "on": "▶" * look.heard}.get(look.status, look.status)
    if len(status) > 1 and cell_len(name + look.marks + status) >= room:
        status = "…"
    # The blanks around the words are the first thing to go on a narrow tile.
    spare = room - cell_len(name + look.marks + status)
    pad, marks_pad = " " * (spare >= 2), " " * (spare >= 5 and bool(look.marks or status))
    marks = [Span(marks_pad + look.marks, "accent bold"), Span(status + marks_pad, look.kind)]
    ink = look.kind + " bold" * look.heard + " reverse" * look.under_cursor
    title = [Span(pad + shorten(name, room - width_of(marks)) + pad, ink)]
    if look.key and (left := room - width_of(title + marks) - len(look.key)) >= 1 and pad:
        title.append(Span(" " * (left >= 6 and look.under_cursor) + f"{look.key} ", "quiet"))
    return (*title, Span(across * (room - width_of(title + marks)), edge), *marks)


def _footing(look: Look, width: int, across: str, edge: str) -> Line:
    """Where in the song the loop plays."""
    if look.draft or not look.sketch.layout:
        word = " draft " * (look.draft and width >= 7)
        before = (width - len(word)) // 2
        after = width - len(word) - before
        return Span(across * before, edge), Span(word, "quiet"), Span(across * after, edge)
    strengths = squeezed(look.sketch.layout, width, mean)
    strip = "".join("▪" if strength >= 0.35 else "·" for strength in strengths)
    return (Span(strip, look.kind + " soft" * (not look.heard)),)
