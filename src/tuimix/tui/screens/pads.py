"""The pads, played from two rows of letters."""

from textual.app import ComposeResult

from tuimix.jam import JamSong, Tile
from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.lines import Span

_KEYS = "asdfghjkzxcvbnm,"


class PadsPanel(Panel):
    closed_by = ("slices",)

    def __init__(self, stack: PanelStack, song: JamSong, tile: Tile) -> None:
        super().__init__(stack)
        self._canvas = Canvas()
        self._canvas.can_focus = True
        if (kit := self.ui.jam.kit) and kit.is_of(tile):
            self.perform("pad", "off")
        else:
            self.perform("chop", self.ui.number_of(song), song.tiles.index(tile) + 1)

    def compose(self) -> ComposeResult:
        yield self._canvas

    def focus_target(self) -> Canvas:
        return self._canvas

    def title(self) -> str:
        return "Pads"

    def strike(self, key: str) -> bool:
        if found := len(key) == 1 and key in _KEYS:
            self.ui.send("pad", _KEYS.index(key) + 1)
        return found

    def show(self, width: int, height: int) -> int:
        slices = self.ui.jam.kit.slices if self.ui.jam.kit else ()
        pads = [Span(f"{key} {each.kind:6}") for key, each in zip(_KEYS, slices, strict=False)]
        self._canvas.show([tuple(pads[:8]), tuple(pads[8:])])
        return 2
