"""A sound's level over time, in block characters, with a playhead."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import ceil
from statistics import median_high

from tuimix.tui.widgets.lines import Line, Span, Target

_BLOCKS = " ▁▂▃▄▅▆▇█"
# From this many rows on, the wave is drawn about a centre line.
_MIRRORED_FROM = 4
# In power: the loudest stretch may pass the top by 6 dB.
_MOST_CLIPPED = 4


def squeezed(
    values: Sequence[float], width: int, merge: Callable[[Sequence[float]], float]
) -> list[float]:
    """The values stretched, or merged, into so many."""
    edges = [len(values) * column // width for column in range(width + 1)]
    return [merge(values[edges[i] : max(edges[i + 1], edges[i] + 1)]) for i in range(width)]


def mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)


@lru_cache(512)
def _rows(
    power: tuple[float, ...], width: int, windows: int, rows: int, plain: bool
) -> list[tuple[str, str]]:
    """Each row's text, and what it adds to the ink."""
    columns = squeezed(power, width * windows, mean)
    # Wide columns average the peaks away, so they get more contrast. The top keeps some air.
    contrast, top = (0.8 if width < 20 else 0.55), (0.9 if rows > 1 else 1)
    # One crash must not flatten every other stretch of a long loop.
    peaks = squeezed(columns, windows, max)
    full = max(median_high(peaks), max(peaks) / _MOST_CLIPPED) or 1
    levels = [min(1, top * (column / full) ** contrast) for column in columns]
    # Blocks only grow upward, so the lower half is drawn in reverse, which needs known colours.
    below = rows // 3 if rows >= _MIRRORED_FROM and not plain else 0
    above = rows - below

    def eighths(height: int, row: int, least: int) -> list[int]:
        return [min(max(max(round(level * height * 8), least) - 8 * row, 0), 8) for level in levels]

    upper = ["".join(_BLOCKS[n] for n in eighths(above, row, 1)) for row in reversed(range(above))]
    lower = ["".join(_BLOCKS[8 - n] for n in eighths(below, row, 0)) for row in range(below)]
    return [(text, "") for text in upper] + [(text, " soft reverse") for text in lower]


@lru_cache(512)
def _first_loud(power: tuple[float, ...], windows: int, played: int) -> int:
    """The stretch that stands for a loop at rest. A voice may begin with bars of silence."""
    levels = squeezed(power, windows, mean)[:played]
    return next((n for n, level in enumerate(levels) if level >= max(levels) / 2), 0)


def waveform(
    power: tuple[float, ...],
    size: tuple[int, int],
    ink: str,
    *,
    plain: bool,
    head: int | None = None,
    end: int | None = None,
    windows: int = 1,
    target: Target = (),
) -> list[Line]:
    """The wave is `windows` times as wide as `size`, and one such stretch of it is shown.

    Counted along the whole, `head` is the playhead's column, and those from `end` on don't play.
    """
    width, rows = size
    end = width * windows if end is None else end
    if head is None:
        left = width * _first_loud(power, windows, ceil(end / width))
    else:
        head = min(head, end - 1)
        left = head - head % width
    end -= left
    tint = "".join(f" {word}" for word in ink.split() if word.startswith("lit:"))
    lines = []
    for whole, extra in _rows(power, width, windows, rows, plain):
        text = whole[left : left + width]
        if head is None:
            pieces = [(text[:end], ink + extra)]
        else:
            at = head - left
            mark = ("│", "text bold") if plain else (text[at], f"text{extra}{tint}{tint}")
            pieces = [(text[:at], ink + extra), mark, (text[at + 1 : end], ink + extra)]
        pieces.append((text[end:], f"faint{extra}{tint}"))
        lines.append(tuple(Span(piece, style, target) for piece, style in pieces if piece))
    return lines
