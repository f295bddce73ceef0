"""One tile. Its border tells off, waiting and on apart, so no colour is needed."""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

from rich.cells import cell_len

from tuimix.tui.state.previews import LoopPreview
from tuimix.tui.widgets.lines import Line, Span, Target, shorten, width_of
from tuimix.tui.widgets.tile_layout import TileLayout
from tuimix.tui.widgets.waveform import mean, squeezed, waveform

# Corners clockwise from top left, then the horizontal and the vertical.
_BORDERS = {"off": "╭╮╯╰─│", "next": "╭╮╯╰╌╎", "on": "┏┓┛┗━┃", "stop": "┏┓┛┗╍╏"}


class TileState(NamedTuple):
    """What can change about a tile without a change to the jam."""

    # "off", "next", "on" or "stop".
    status: str
    # False for a tile that is on while another is soloed.
    heard: bool
    # The playhead's column, counted through all the stretches of the wave.
    head: int | None
    preview: LoopPreview
    clashes: bool = False


class TileView(NamedTuple):
    """All that decides how a tile is drawn."""

    number: int
    label: str
    kind: str
    key: str
    marks: str
    draft: bool
    # How much of the loop repeats.
    share: float
    bars: int
    # The wave is shown in so many stretches, one after another as it plays.
    windows: int
    # It is shown beside a section that it isn't in.
    outside: bool
    under_cursor: bool
    live: TileState
    layout: TileLayout
    plain: bool
    target: Target


@lru_cache(1024)
def draw_tile(view: TileView) -> list[Line]:
    top_left, top_right, bottom_right, bottom_left, across, side = list(_BORDERS[view.live.status])
    lit = f" lit:{view.kind}" * view.live.heard
    ink = view.kind + (lit or " soft")
    edge = view.kind if view.live.heard or view.live.status != "off" else "faint"
    edge = "text bold" if view.under_cursor else edge
    width = view.layout.wave_width
    margin = " " * ((view.layout.tile_width - 2 - width) // 2)
    wave = waveform(
        view.live.preview.power,
        (width, view.layout.wave_rows),
        ink,
        plain=view.plain,
        head=view.live.head,
        end=ceil(width * view.windows * view.share),
        windows=view.windows,
    )
    bottom = Span(bottom_left + margin, edge), *_footing(view, width, across, edge)
    lines = [
        (Span(top_left, edge), *_title(view, across, edge), Span(top_right, edge)),
        *((Span(side, edge), Span(margin, ink), *row, Span(margin, ink), Span(side, edge))
          for row in wave),
        (*bottom, Span(margin + bottom_right, edge)),
    ]  # fmt: skip
    return [tuple(Span(s.text, s.ink, view.target) for s in line if s.text) for line in lines]


def _title(view: TileView, across: str, edge: str) -> Line:
    room = view.layout.tile_width - 2
    name = f"{view.number} {view.label}"
    status = {"off": "", "on": "▶" * view.live.heard}.get(view.live.status, view.live.status)
    if len(status) > 1 and cell_len(name + view.marks + status) >= room:
        status = "…"
    elif status == "▶":
        spare = room - cell_len(name + view.marks)
        status = next((count for count in _bar_counts(view) if len(count) + 2 <= spare), status)
    if view.marks and status[:1].isdigit() and cell_len(name + view.marks + status) + 3 <= room:
        status = f" {status}"
    # The blanks around the words are the first thing to go on a narrow tile.
    spare = room - cell_len(name + view.marks + status)
    pad, marks_pad = " " * (spare >= 2), " " * (spare >= 5 and bool(view.marks or status))
    marks = [Span(marks_pad + view.marks, "accent bold"), Span(status + marks_pad, view.kind)]
    colour = "quiet" if view.outside and not view.live.heard else view.kind
    ink = colour + " bold" * view.live.heard + " reverse" * view.under_cursor
    title = [Span(pad + shorten(name, room - width_of(marks)) + pad, ink)]
    if view.key and (left := room - width_of(title + marks) - len(view.key)) >= 1 and pad:
        title.append(Span(" " * (left >= 6 and view.under_cursor) + f"{view.key} ", "quiet"))
    return (*title, Span(across * (room - width_of(title + marks)), edge), *marks)


def _bar_counts(view: TileView) -> tuple[str, ...]:
    """Which of its bars a long loop is in, at length and in short. "3/8" would read as a metre."""
    if view.windows == 1 or view.live.head is None:
        return ()
    bar = view.live.head * view.bars // (view.layout.wave_width * view.windows)
    number = f"{bar + 1:{len(str(view.bars))}}"
    return f"{number} of {view.bars}", f"▶{number}"


def _footing(view: TileView, width: int, across: str, edge: str) -> Line:
    """Where in the song the loop plays."""
    if view.draft or not view.live.preview.layout:
        word = " draft " * (view.draft and width >= 7)
        before = (width - len(word)) // 2
        after = width - len(word) - before
        return Span(across * before, edge), Span(word, "quiet"), Span(across * after, edge)
    strengths = squeezed(view.live.preview.layout, width, mean)
    strip = "".join("▪" if strength >= 0.35 else "·" for strength in strengths)
    return (Span(strip, view.kind + " soft" * (not view.live.heard)),)
