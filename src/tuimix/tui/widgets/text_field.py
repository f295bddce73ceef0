"""Textual's Input, with a shell's keys for words, for text that may hold anything."""

import re
from collections.abc import Callable
from typing import ClassVar

from rich.highlighter import Highlighter
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.widgets import Input

from tuimix.text import printable

_LONGEST = 4096


class _Printable(Highlighter):
    """A path keeps its control characters and stray bytes, and the terminal never gets them."""

    def highlight(self, text: Text) -> None:
        text.plain = printable(text.plain)


class TextField(Input):
    # iTerm2 gives Option as super. Textual's own Alt+Backspace deletes to the right.
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("alt+left,alt+b,super+left", "cursor_left_word"),
        Binding("alt+right,alt+f,super+right", "cursor_right_word"),
        Binding("alt+backspace,ctrl+backspace", "delete_left_word"),
        Binding("alt+d,alt+delete,ctrl+delete", "delete_right_word"),
    ]

    def __init__(
        self, text: str = "", placeholder: str = "", on_edit: Callable[[], object] | None = None
    ) -> None:
        """`on_edit` is called at once. Input's own message would arrive after the next key."""
        self._on_edit = None
        super().__init__(text, placeholder, _Printable(), select_on_focus=False, compact=True)
        self.first_text = text
        self.cursor_blink = False
        self._on_edit = on_edit

    def watch_value(self) -> None:
        if self._on_edit:
            self._on_edit()

    def type_in(self, text: str) -> None:
        one_line = re.sub(r"[\0\a-\r]+", " ", text)
        self.replace(one_line[: max(0, _LONGEST - len(self.value))], *self.selection)
