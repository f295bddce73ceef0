"""Lines of styled text, as plain values. Text in them is never read as markup."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from rich.cells import cell_len, chop_cells, set_cell_size

from tuimix.text import printable

# What a click on a span means: its kind, then whatever that kind needs.
Target: TypeAlias = tuple[str | int, ...]


class Span(NamedTuple):
    text: str
    # Words from colours.py, such as "bass bold".
    ink: str = "text"
    target: Target = ()


Line: TypeAlias = tuple[Span, ...]


def width_of(line: Iterable[Span]) -> int:
    return sum(cell_len(span.text) for span in line)


def _measurable(text: str) -> str:
    """Without the joiners and emoji selectors, on whose effect on width terminals disagree."""
    return printable(text).replace("\u200d", "").replace("\ufe0f", "")


def shorten(text: str, width: int) -> str:
    """Printable text of at most so many cells."""
    text = _measurable(text)
    if cell_len(text) <= width:
        return text
    return set_cell_size(text, width - 1) + "…" if width > 0 else ""


def shorten_start(text: str, width: int) -> str:
    """For paths, whose end says the most."""
    return shorten(text[::-1], width)[::-1]


def padded(text: str, width: int) -> str:
    text = shorten(text, width)
    return text + " " * (width - cell_len(text))


def fit(line: Iterable[Span], width: int) -> Line:
    """The line, cut or padded to exactly so many cells."""
    spans: list[Span] = []
    for span in line:
        if (cells := cell_len(span.text)) > width:
            return (*spans, span._replace(text=padded(span.text.rstrip(), width)))
        spans.append(span)
        width -= cells
    return (*spans, Span(" " * width))


def spread(left: Sequence[Span], right: Sequence[Span], width: int) -> Line:
    """One line with `right` at its right edge. `left` gives way."""
    return fit((*fit(left, max(0, width - width_of(right))), *right), width)


def centred(line: Sequence[Span], width: int) -> Line:
    return (Span(" " * ((width - width_of(line)) // 2)), *line)


def wrapped(text: str, width: int, ink: str = "text") -> list[Line]:
    width = max(2, width)
    rows: list[str] = []
    for word in _measurable(text).split(" "):
        if rows and cell_len(f"{rows[-1]} {word}") <= width:
            rows[-1] += f" {word}"
        else:
            rows += chop_cells(word, width)
    return [(Span(row, ink),) for row in rows]


def shell_lines(command: str, width: int) -> list[Line]:
    """A command that still runs when it is copied off the screen, line breaks and all."""
    first, pipe, second = command.rpartition(" | ")
    if pipe and "'" not in second and cell_len(command) > width:
        return shell_lines(f"{first} |", width) + shell_lines(second, width)
    rows, quote, escaped = [""], "", False
    for character in printable(command):
        # A break ends any quote and begins it again, and never parts a backslash from its partner.
        ending = 1 + bool(quote or character in "'\"") + (character == "\\")
        if cell_len(rows[-1] + character) + ending > max(width, 8) and not escaped:
            rows[-1] += quote + "\\"
            rows.append(quote)
        rows[-1] += character
        if not escaped and character in (quote or "'\""):
            quote = "" if quote else character
        escaped = character == "\\" and quote != "'" and not escaped
    return [(Span(row),) for row in rows]


def bar(share: float, width: int, ink: str) -> Line:
    done = round(min(max(share, 0), 1) * width)
    return Span("━" * done, ink), Span("─" * (width - done), "faint")


def window(count: int, chosen: int, height: int) -> range:
    """The rows of a list to show, so that the chosen one is in the middle where it can be."""
    start = max(0, min(chosen - height // 2, count - height))
    return range(start, min(count, start + height))


def key_line(entries: list[tuple[str, str]], width: int, start: Line = ()) -> Line:
    """Settings, each after its keys. The last give way on a narrow screen."""
    line = list(start)
    for keys, text in entries:
        spans = [Span("   " if line else "")]
        spans += [Span(key, "accent bold", ("key", key)) for key in keys]
        spans.append(Span(f" {text}", "quiet", ("key", keys[-1])))
        if width_of(line + spans) <= width:
            line += spans
    return tuple(line)
