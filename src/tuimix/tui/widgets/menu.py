"""The bar of menus, and the one that has dropped down from it."""

from collections.abc import Sequence

from rich.cells import cell_len

from tuimix.tui.input.keymap import shown
from tuimix.tui.input.menus import Item
from tuimix.tui.widgets.lines import Line, Span, fit, padded, width_of, window

_INSIDE = ("item", -1)


def menu_bar(titles: Sequence[str], current: str, width: int) -> tuple[Line, int]:
    """A rule with the titles in it, and the column at which the open one starts."""
    needed = sum(map(len, titles)) + 2
    gap = next((gap for gap in ("──", "─") if needed + len(titles) * (len(gap) + 2) <= width), "")
    line, start = [Span(" "), Span("─", "faint")], 0
    for title in titles:
        start = width_of(line) if title == current else start
        ink = "accent bold reverse" if title == current else "quiet"
        line += [Span(f" {title} ", ink, ("menu", title)), Span(gap, "faint")]
    # On a narrow screen, those before the open one make way for it.
    while current and start + len(current) + 2 > width and start:
        start -= width_of([line.pop(0)])
    return (*line, Span("─" * (width - 1 - width_of(line)), "faint")), start


def dropped_menu(items: Sequence[Item], current: int, width: int, height: int) -> list[Line]:
    keys = [shown(item.keys[0]) if item.keys else "" for item in items]
    key_width = max(map(cell_len, keys), default=0)
    longest = max((len(item.label) for item in items), default=0)
    inner = max(min(key_width + longest + 6, width - 2), 1)
    rows: list[Line] = []
    at, has_rules = 0, len(items) + len({item.run for item in items}) + 1 <= height
    for index, (item, key) in enumerate(zip(items, keys, strict=True)):
        if has_rules and index and item.run != items[index - 1].run:
            rows.append((Span(f"├{'─' * inner}┤", "quiet", _INSIDE),))
        at = len(rows) if index == current else at
        row = _row(item, padded(key, key_width), inner, current=index == current)
        side = Span("│", "quiet", _INSIDE)
        rows.append((side, *(span._replace(target=("item", index)) for span in row), side))
    in_sight = window(len(rows), at, max(height - 2, 1))
    top = _border("╭╮", "↑ more " * (in_sight.start > 0), inner)
    bottom = _border("╰╯", "↓ more " * (in_sight.stop < len(rows)), inner)
    return [top, *rows[in_sight.start : in_sight.stop], bottom]


def _row(item: Item, key: str, width: int, *, current: bool) -> Line:
    label = Span(" ✓ " if item.is_on else "   ", "good bold"), Span(item.label)
    line = fit((Span("▸" if current else " "), Span(f" {key}", "accent bold"), *label), width)
    return tuple(Span(span.text, "accent reverse") for span in line) if current else line


def _border(corners: str, words: str, width: int) -> Line:
    middle = (" " * bool(words) + words).center(width, "─")[:width]
    return (Span(corners[0] + middle + corners[1], "quiet", _INSIDE),)
