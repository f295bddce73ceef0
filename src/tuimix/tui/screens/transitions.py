"""The transitions, each on a key, to play over the jam."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.widget import Widget

from tuimix.jam import Transition
from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.lines import Span

_KEYS: dict[str, tuple[Transition, str]] = {
    "b": ("build", "a rising filter, then repeats"),
    "d": ("drop", "drums and bass rest for a bar"),
    "e": ("echo", "end on an echo"),
    "o": ("fade-out", "end slowly"),
    "i": ("fade-in", "bring in the loops that are waiting, slowly"),
    "g": ("glide", "move slowly to the next scene"),
}


class Transitions(Panel):
    closed_by: ClassVar[tuple[str, ...]] = ("transition",)

    def __init__(self, stack: PanelStack) -> None:
        super().__init__(stack)
        self._lines = Canvas()

    def compose(self) -> ComposeResult:
        yield self._lines

    def focus_target(self) -> Widget:
        return self._lines

    def title(self) -> str:
        return "From the next bar"

    def show(self, width: int, height: int) -> int:
        self._lines.show(
            [
                tuple(
                    Span(text, ink, ("key", key))
                    for text, ink in (
                        (key, "accent bold"),
                        (f"  {name:10}", "text"),
                        (does, "quiet"),
                    )
                )
                for key, (name, does) in _KEYS.items()
            ]
        )
        return len(_KEYS)

    async def press(self, key: str) -> bool:
        if key in _KEYS:
            self.close()
            self.perform("transition", _KEYS[key][0])
        return key in _KEYS
