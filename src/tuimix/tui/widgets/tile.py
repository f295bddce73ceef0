"""One tile. Its border tells off, waiting and on apart, so no colour is needed."""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

from rich.cells import cell_len

from tuimix.tui.lines import Line, Span, Target, shorten, width_of
from tuimix.tui.sketches import LoopSketch
from tuimix.tui.widgets.arrangement import Arrangement
from tuimix.tui.widgets.waveform import mean, squeezed, waveform

# Corners clockwise from top left, then the horizontal and the vertical.
_BORDERS = {"off": "╭╮╯╰─│", "next": "╭╮╯╰╌╎", "on": "┏┓┛┗━┃", "stop": "┏┓┛┗╍╏"}


class Live(NamedTuple):
    """What can change about a tile without a change to the jam."""

    # "off", "next", "on" or "stop".
    status: str
    # False for a tile that is on while another is soloed.
    heard: bool
    # The playhead's column.
    head: int | None
    sketch: LoopSketch


class Look(NamedTuple):
    """All that decides how a tile is drawn."""

    number: int
    label: str
    kind: str
    key: str
    marks: str
    draft: bool
    # How much of the loop repeats.
    share: float
    under_cursor: bool
    live: Live
    layout: Arrangement
    plain: bool
    target: Target


@lru_cache(1024)
def draw_tile(look: Look) -> list[Line]:
    top_left, top_right, bottom_right, bottom_left, across, side = list(_BORDERS[look.live.status])
    lit = f" lit:{look.kind}" * look.live.heard
    ink = look.kind + (lit or " soft")
    edge = look.kind if look.live.heard or look.live.status != "off" else "faint"
    edge = "text bold" if look.under_cursor else edge
    width = look.layout.wave_width
    margin = " " * ((look.layout.tile_width - 2 - width) // 2)
    wave = waveform(
        look.live.sketch.power,
        (width, look.layout.wave_rows),
        ink,
        plain=look.plain,
        head=look.live.head,
        end=ceil(width * look.share),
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
    status = {"off": "", "on": "▶" * look.live.heard}.get(look.live.status, look.live.status)
    if len(status) > 1 and cell_len(name + look.marks + status) >= room:
        status = "…"
    # The blanks around the words are the first thing to go on a narrow tile.
    spare = room - cell_len(name + look.marks + status)
    pad, marks_pad = " " * (spare >= 2), " " * (spare >= 5 and bool(look.marks or status))
    marks = [Span(marks_pad + look.marks, "accent bold"), Span(status + marks_pad, look.kind)]
    ink = look.kind + " bold" * look.live.heard + " reverse" * look.under_cursor
    title = [Span(pad + shorten(name, room - width_of(marks)) + pad, ink)]
    if look.key and (left := room - width_of(title + marks) - len(look.key)) >= 1 and pad:
        title.append(Span(" " * (left >= 6 and look.under_cursor) + f"{look.key} ", "quiet"))
    return (*title, Span(across * (room - width_of(title + marks)), edge), *marks)


def _footing(look: Look, width: int, across: str, edge: str) -> Line:
    """Where in the song the loop plays."""
    if look.draft or not look.live.sketch.layout:
        word = " draft " * (look.draft and width >= 7)
        before = (width - len(word)) // 2
        after = width - len(word) - before
        return Span(across * before, edge), Span(word, "quiet"), Span(across * after, edge)
    strengths = squeezed(look.live.sketch.layout, width, mean)
    strip = "".join("▪" if strength >= 0.35 else "·" for strength in strengths)
    return (Span(strip, look.kind + " soft" * (not look.live.heard)),)
