"""One loop of the library, on one line: its name, its facts, its wave, and how it fits."""

from math import ceil

from tuimix.music import Key
from tuimix.tui.state.cleanness import cleanness_word
from tuimix.tui.state.library_list import Row
from tuimix.tui.widgets.lines import Line, Span, Target, padded, shorten, width_of
from tuimix.tui.widgets.waveform import waveform

_DOTS = 5
# The widths from which there is room for the wave, the tempo and key, and the cleanness.
_WAVE_FROM, _FACTS_FROM, _ALL_FROM = 44, 64, 104


def library_row(
    row: Row, width: int, target: Target, *, ranked: bool, current: bool, plain: bool
) -> Line:
    found, right = row.found, list[Span]()
    if width >= _FACTS_FROM:
        right.append(Span(f" {_facts(row):>16} ", "warning" if found.away else "quiet"))
    if width >= _WAVE_FROM:
        size, power = (width // 7, 1), tuple(float(level) ** 2 for level in found.outline)
        wave = waveform(power, size, found.kind, plain=plain)[0] if power else ()
        # A gap parts it from the row above.
        wave = tuple(span._replace(text=span.text.replace("█", "▇")) for span in wave)
        right += [Span(" "), *wave, Span(" " * (size[0] - width_of(wave)))]
    if ranked:
        right += _fit(row, width)
    room = width - 3 - width_of(right)
    part = shorten(found.kind if found.pack else found.label, room // 2)
    part = f" · {part}" * bool(part)
    title = shorten(found.title, room - width_of([Span(part)]))
    look = " reverse" * current
    line = (
        Span("▸" if current else " ", "accent"),
        Span("★ " if found.starred else "  ", "accent"),
        Span(title, ("text" if found.kind else "quiet") + look),
        Span(padded(part, room - width_of([Span(title)])), (found.kind or "quiet") + look),
        *right,
    )
    return tuple(span._replace(target=target) for span in line)


def _facts(row: Row) -> str:
    found = row.found
    if found.away:
        return "away"
    if not (found.kind and found.bpm):
        return found.facts
    key, bars = Key.parse(found.key or ""), f"{found.bars:.2g} bar{'s' if found.bars != 1 else ' '}"
    return f"{bars} {found.bpm:3.0f} {key.short_name if key else '':3}"


def _fit(row: Row, width: int) -> list[Span]:
    dots, place, clean = 0, "", ""
    if fit := row.fit:
        dots = max(ceil(fit.fit * _DOTS), 1)
        place = f"{f'{fit.transpose:+d}' * bool(fit.transpose):>2} "
        place += f"bar {fit.start_bar}" * (fit.start_bar > 1)
        clean = cleanness_word(row.dirt)
    return [
        Span(" " + "●" * dots, "good" if dots > _DOTS // 2 + 1 else "quiet"),
        Span(("○" if fit else " ") * (_DOTS - dots), "faint"),
        *[Span(f" {place:9}", "text")] * (width >= _WAVE_FROM),
        *[Span(f" {clean:5}", "quiet")] * (width >= _ALL_FROM),
    ]
