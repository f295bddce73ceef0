"""Gives Textual's widgets and the canvases the same colours, of those that the terminal has."""

import os

from rich.segment import Segment
from textual.color import Color
from textual.dom import DOMNode
from textual.filter import LineFilter

from tuimix.tui.terminal.colours import PLAIN_THEME, THEME, Colours
from tuimix.tui.terminal.driver import TerminalApp


class _TerminalColours(LineFilter):
    def __init__(self, colours: Colours) -> None:
        super().__init__()
        self._showable = colours.showable

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(text, style and self._showable(style)) for text, style, _ in segments]


class ThemedApp(TerminalApp):
    # Until a theme is chosen. Textual asks for its variables while the app is being made.
    colours = Colours(THEME, "truecolor")

    def __init__(self, ascii_only: bool) -> None:
        super().__init__(ascii_only)
        self.register_theme(THEME)
        self.animation_level = "none"

    def use_theme(self, name: str) -> None:
        system = None if os.environ.get("NO_COLOR") else self.console.color_system
        name = name if system in ("256", "truecolor") else PLAIN_THEME
        self.colours = Colours(self.available_themes[name], system)
        self._filter = _TerminalColours(self.colours)
        self.theme = name

    def get_css_variables(self) -> dict[str, str]:
        return super().get_css_variables() | self.colours.css_variables()

    def get_line_filters(self) -> list[LineFilter]:
        """Under NO_COLOR, Textual's own would turn the terminal's colours into black."""
        return [self._filter]


def colours_of(widget: DOMNode) -> Colours:
    assert isinstance(widget.app, ThemedApp)
    return widget.app.colours
