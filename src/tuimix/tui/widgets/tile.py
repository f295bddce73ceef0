"""One tile. Its border tells off, waiting and on apart, so no colour is needed."""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

from rich.cells import cell_len, chop_cells

from tuimix.tui.state.previews import LoopPreview
from tuimix.tui.widgets.lines import Line, Span, Target, padded, shorten, width_of
from tuimix.tui.widgets.tile_layout import TileLayout
from tuimix.tui.widgets.waveform import waveform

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
    # What the bottom border says, as far as there is room, the most important first.
    words: Line
    # How much of the loop repeats.
    share: float
    bars: int
    # The wave is shown in so many stretches, one after another as it plays.
    windows: int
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
    top, bottom = _borders(view, across, edge)
    lines = [
        (Span(top_left, edge), *top, Span(top_right, edge)),
        *((Span(side, edge), Span(margin, ink), *row, Span(margin, ink), Span(side, edge))
          for row in wave),
        (Span(bottom_left, edge), *bottom, Span(bottom_right, edge)),
    ]  # fmt: skip
    return [tuple(Span(s.text, s.ink, view.target) for s in line if s.text) for line in lines]


def draw_gap(words: str, layout: TileLayout, target: Target) -> list[Line]:
    """The column of a part that the song lacks."""
    lines: list[Line] = [(Span(" " * layout.tile_width),)] * (layout.wave_rows + 2)
    lines[0] = (Span(padded(f"  {words}", layout.tile_width), "faint", target),)
    return lines


def _borders(view: TileView, across: str, edge: str) -> tuple[Line, Line]:
    """The name comes first, and runs on into the bottom border sooner than lose a letter."""
    room, status = view.layout.tile_width - 2, view.live.status
    name, rest = _broken(f"{view.number} {shorten(view.label, 200)}", room)
    spare = room - cell_len(name)
    pad = " " * (spare >= 2)
    spare -= 2 * len(pad)
    signs = {"off": (), "on": (*_bar_counts(view), "▶") * view.live.heard}.get(status, (status,))
    sign = next((each for each in signs if len(each) <= spare), "")
    words = [*[Span(status, view.kind)] * (status in ("next", "stop") and not sign), *view.words]
    sign = f" {sign} " if sign and len(sign) + 2 <= spare else sign
    ink = view.kind + " bold" * view.live.heard + " reverse" * view.under_cursor
    top = Span(pad + name + pad, ink), Span(across * (spare - len(sign)), edge)
    foot = [Span(shorten(rest, room), view.kind)] * bool(rest)
    for word in words:
        if width_of((*foot, word)) + 2 * bool(foot) <= room:
            foot += [*[Span(", ", "faint")] * bool(foot), word]
    if foot and width_of(foot) + 2 <= room:
        foot = [Span(" "), *foot, Span(" ")]
    return (*top, Span(sign, view.kind)), (*foot, Span(across * (room - width_of(foot)), edge))


def _broken(name: str, room: int) -> tuple[str, str]:
    """What fits the room, and the rest. It breaks before a song's title, or between words."""
    if cell_len(name) <= room:
        return name, ""
    first = chop_cells(name, max(room, 2))[0]
    after_number = name.index(" ") + 1
    for gap in (" · ", " "):
        if (at := name.rfind(gap, after_number, len(first) + len(gap))) > 0:
            return name[:at], name[at + len(gap) :]
    return first, name[len(first) :]


def _bar_counts(view: TileView) -> tuple[str, ...]:
    """Which of its bars a long loop is in. "3/8" would read as a metre."""
    if view.windows == 1 or view.live.head is None:
        return ()
    bar = view.live.head * view.bars // (view.layout.wave_width * view.windows)
    number = f"{bar + 1:{len(str(view.bars))}}"
    return (f"{number} of {view.bars}",)
