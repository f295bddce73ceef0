"""A widget that shows the lines that it is given, and repaints only those that change."""

from dataclasses import dataclass

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from tuimix.tui.terminal.colours import Colours
from tuimix.tui.terminal.themed_app import colours_of
from tuimix.tui.widgets.lines import Line, Target, fit


@dataclass
class Pressed(Message):
    # Empty where there is nothing to press.
    target: Target
    # How far along its target the pointer is, from 0 to 1.
    share: float = 0.0
    button: int = 1
    dragged: bool = False


@dataclass
class Wheeled(Message):
    canvas: "Canvas"
    step: int


def strip_of(line: Line, width: int, colours: Colours) -> Strip:
    return Strip([Segment(s.text, colours.style(s.ink)) for s in fit(line, width) if s.text], width)


class Canvas(Widget):
    ALLOW_SELECT = False

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.lines: list[Line] = []
        self._colours: Colours | None = None
        self._strips: dict[int, Strip] = {}
        self._held: Target = ()
        self.auto_links = False
        self.styles.height = 0

    def show(self, lines: list[Line]) -> None:
        colours = colours_of(self)
        old, self.lines = self.lines, lines
        if len(old) != len(lines) or colours is not self._colours:
            self._colours = colours
            self._strips.clear()
            self.styles.height = len(lines)
            self.refresh()
        elif changed := [y for y, line in enumerate(lines) if line != old[y]]:
            for y in changed:
                self._strips.pop(y, None)
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def render_lines(self, crop: Region) -> list[Strip]:
        """With no border or padding to add, Textual's pass over the styles would be wasted."""
        width = self.size.width
        return [self._strip(y, width).crop(crop.x, crop.right) for y in crop.line_range]

    def render_line(self, y: int) -> Strip:
        return self._strip(y, self.size.width)

    def _strip(self, y: int, width: int) -> Strip:
        if self._colours is None or y >= len(self.lines):
            return Strip.blank(width, self.rich_style)
        if y not in self._strips or self._strips[y].cell_length != width:
            self._strips[y] = strip_of(self.lines[y], width, self._colours)
        return self._strips[y]

    # A pad sounds when it is hit, so this doesn't wait for the button to come up.
    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._held, share = self._under(event)
        self.post_message(Pressed(self._held, share, event.button))

    def on_mouse_move(self, event: events.MouseMove) -> None:
        target, share = self._under(event) if event.button else ((), 0.0)
        if target and target == self._held:
            self.post_message(Pressed(target, share, event.button, dragged=True))

    def on_mouse_scroll_down(self) -> None:
        self.post_message(Wheeled(self, 1))

    def on_mouse_scroll_up(self) -> None:
        self.post_message(Wheeled(self, -1))

    def _under(self, event: events.MouseEvent) -> tuple[Target, float]:
        line = self.lines[event.y] if 0 <= event.y < len(self.lines) else ()
        targets = [span.target for span in line for _ in range(cell_len(span.text))]
        if not 0 <= event.x < len(targets):
            return (), 0.0
        target = targets[event.x]
        return target, (event.x - targets.index(target)) / max(1, targets.count(target) - 1)
