"""The chopped loop with its slices marked, and the two rows of pads."""

from functools import lru_cache
from itertools import groupby
from math import ceil, floor
from typing import NamedTuple

from tuimix.jam import PAD_COUNT
from tuimix.music import Slice
from tuimix.tui.widgets.lines import Line, Span, fit
from tuimix.tui.widgets.waveform import waveform

PADS_ACROSS = PAD_COUNT // 2
_DRUM_INKS = {"kick": "kick", "snare": "lead", "hat": "hats"}
# Neighbouring notes get colours that lie far apart.
_NOTE_INKS = ("bass", "chords", "vocal", "fx", "pad")
_WIDEST_PAD = 24


class Bank(NamedTuple):
    """All that decides how the pads are drawn."""

    slices: tuple[Slice, ...]
    # The key of each pad.
    keys: str
    # The loop's, over time.
    power: tuple[float, ...]
    chosen: int
    lit: frozenset[int]
    plain: bool

    def ink(self, pad: int) -> str:
        return _DRUM_INKS.get(self.slices[pad - 1].kind, _NOTE_INKS[(pad - 1) % len(_NOTE_INKS)])

    def name(self, pad: int) -> str:
        return f"{self.keys[pad - 1]} {self.slices[pad - 1].kind}"


class _Column(NamedTuple):
    """A pad of 0 is none."""

    pad: int = 0
    # False where the pad only stands in for another hit like its own.
    own: bool = False
    first: bool = False


@lru_cache(8)
def sliced_wave(bank: Bank, width: int, rows: int, head: int | None) -> list[Line]:
    """`rows` of wave, and under it each slice's key. `head` is the playhead's column."""
    columns = _columns(bank.slices, width)
    inks = [_wave_ink(bank, column) for column in columns]
    marks = "".join(bank.keys[c.pad - 1] if c.first else "─" if c.own else " " for c in columns)
    mark_inks = [
        bank.ink(c.pad) + " bold" + " reverse" * (c.pad == bank.chosen)
        if c.first and c.own
        else ink
        for c, ink in zip(columns, inks, strict=True)
    ]
    lines = []
    for (wave,) in waveform(bank.power, (width, rows), "", plain=bank.plain) if rows else ():
        text, row_inks = wave.text, [ink + wave.ink for ink in inks]
        if head is not None and bank.plain:
            text, row_inks[head] = f"{text[:head]}│{text[head + 1 :]}", "text bold"
        elif head is not None:
            row_inks[head] = f"text lit:text{wave.ink}"
        lines.append(_runs(text, row_inks, columns))
    return [*lines, _runs(marks, mark_inks, columns)]


def _columns(slices: tuple[Slice, ...], width: int) -> list[_Column]:
    places = [
        (start == piece.start, start, start + piece.end - piece.start, pad)
        for pad, piece in enumerate(slices, 1)
        for start in (piece.start, *piece.repeats)
    ]
    columns = [_Column()] * width
    # A pad's own slice goes over any repeat. One that starts a moment early is drawn on its beat.
    for own, start, end, pad in sorted(places):
        first = min(max(floor(start * width + 0.25), 0), width - 1)
        for x in range(first, min(max(floor(end * width + 0.25), first + 1), width)):
            columns[x] = _Column(pad, own, x == first)
    return columns


def _wave_ink(bank: Bank, column: _Column) -> str:
    if not column.pad:
        return "faint"
    ink = bank.ink(column.pad)
    if not column.own:
        return f"{ink} soft"
    return ink + f" lit:{ink}" * ((column.pad == bank.chosen) + (column.pad in bank.lit))


def _runs(text: str, inks: list[str], columns: list[_Column]) -> Line:
    runs = groupby(range(len(text)), lambda x: (inks[x], columns[x].pad))
    return tuple(
        Span("".join(text[x] for x in places), ink, ("pad", pad) if pad else ())
        for (ink, pad), places in runs
    )


@lru_cache(8)
def pad_rows(bank: Bank, width: int, wave_rows: int) -> list[Line]:
    """As the keys lie. With no `wave_rows`, a pad is only its name."""
    each = max(min(width // PADS_ACROSS, _WIDEST_PAD), 3)
    gap = int(each > 10 or not wave_rows)
    lines: list[Line] = []
    for first in (1, 1 + PADS_ACROSS):
        pads = [_pad(bank, pad, each - gap, wave_rows) for pad in range(first, first + PADS_ACROSS)]
        lines += [
            tuple(span for part in parts for span in (*part, Span(" " * gap)))
            for parts in zip(*pads, strict=True)
        ]
    return lines


def _pad(bank: Bank, pad: int, width: int, wave_rows: int) -> list[Line]:
    """Its border tells the chosen one, and its name turns over when hit, so no colour is needed."""
    filled, lit, chosen = pad <= len(bank.slices), pad in bank.lit, pad == bank.chosen
    ink = bank.ink(pad) if filled else "faint"
    name = bank.name(pad) if filled else bank.keys[pad - 1]
    name_ink = ink + " bold" * (lit or chosen) + " reverse" * lit
    if not wave_rows:
        lines = [fit([Span(f"{'▸' if chosen else ' '}{name}"[:width], name_ink)], width)]
    else:
        inner = width - 2
        corners, across, side = ("┏┓┗┛", "━", "┃") if chosen else ("╭╮╰╯", "─", "│")
        edge = ink if lit else "text bold" if chosen else f"{ink} soft" if filled else "faint"
        name, number = (f" {each} " if inner > 8 else f"{each}"[:inner] for each in (name, pad))
        top = Span(name, name_ink), Span(across * (inner - len(name)) + corners[1], edge)
        foot = Span(corners[2] + across * (inner - len(number)), edge)
        body = ink + f" lit:{ink}" * (1 + 2 * lit) * filled
        power = _power_of(bank.slices[pad - 1], bank.power) if filled else ()
        waves: list[Line] = [(Span(" " * inner),)] * wave_rows
        if power:
            waves = waveform(power, (inner, wave_rows), body, plain=bank.plain)
        lines = [
            (Span(corners[0], edge), *top),
            *((Span(side, edge), *wave, Span(side, edge)) for wave in waves),
            (foot, Span(number, "quiet" if filled else "faint"), Span(corners[3], edge)),
        ]
    target = ("pad", pad) if filled else ()
    return [tuple(span._replace(target=target) for span in line) for line in lines]


def _power_of(piece: Slice, power: tuple[float, ...]) -> tuple[float, ...]:
    first = ceil(piece.start * len(power))
    points = range(first, max(floor(piece.end * len(power)), first + 1))
    return tuple(power[point % len(power)] for point in points)
