"""A line being typed. It is no Textual Input, whose focus arrives too late for fast typists."""

import re

from rich.cells import cell_len

from tuimix.text import printable
from tuimix.tui.widgets.lines import Line, Span, shorten_start

_LONGEST = 4096


class TypingLine:
    def __init__(self, text: str = "") -> None:
        self._before, self._after = text, ""

    @property
    def text(self) -> str:
        return self._before + self._after

    def insert(self, text: str) -> None:
        self._before = (self._before + re.sub(r"[\r\n\t\0]+", " ", text))[:_LONGEST]

    def key(self, key: str) -> bool:
        before, after = self._before, self._after
        edits = {
            "left": (before[:-1], before[-1:] + after),
            "right": (before + after[:1], after[1:]),
            "backspace": (before[:-1], after),
            "delete": (before, after[1:]),
            "ctrl+u": ("", after),
            "ctrl+k": (before, ""),
            **dict.fromkeys(("home", "ctrl+a"), ("", before + after)),
            **dict.fromkeys(("end", "ctrl+e"), (before + after, "")),
        }
        if key in edits:
            self._before, self._after = edits[key]
        elif key == "ctrl+w":
            self._before = re.sub(r"[^ /]*$", "", before.rstrip(" /"))
        elif key == "space" or len(key) == 1:
            self.insert(" " if key == "space" else key)
        else:
            return False
        return True

    def spans(self, width: int, placeholder: str = "") -> Line:
        under = printable(self._after[:1]) or " "
        before = shorten_start(self._before, width - cell_len(under))
        hint = Span("" if self.text else f" {placeholder}", "faint")
        return Span(before), Span(under, "text reverse"), Span(printable(self._after[1:])), hint
