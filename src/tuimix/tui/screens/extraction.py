"""Extracts a song again, with more or fewer loops or loops of another length."""

from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType

from tuimix.jam import JamSong
from tuimix.music import BAR_COUNTS, LOOP_COUNTS, METHODS, Recipe
from tuimix.tui.jobs import songs
from tuimix.tui.screens.form import Form
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.widgets.fields import ChoiceField
from tuimix.tui.widgets.lines import wrapped

_CHOICES = {
    "loops": ("auto", *map(str, LOOP_COUNTS)),
    "bars": ("auto", *map(str, BAR_COUNTS)),
    "method": METHODS,
}
_ADVICE = {
    "loops": "More loops pull the parts further apart, but some may be thin or alike. "
    "Fewer loops are fuller, and each may hold several parts.",
    "bars": "Longer loops keep a whole chord sequence. Shorter ones repeat more often, and so "
    "come out cleaner. With auto, each loop gets its own length.",
    "method": "best tries every method and keeps the cleanest loops. "
    "tucker is the Unmixer paper's method alone.",
}


class Extraction(Form):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "extract")]

    def __init__(self, stack: PanelStack, song: JamSong) -> None:
        super().__init__(stack)
        self._song = song
        preview = self.ui.previews.song(song.id)
        recipe = preview.recipe if preview else Recipe()
        loops = min(max(len(song.tiles), LOOP_COUNTS[0]), LOOP_COUNTS[-1])
        self._chosen = {
            "loops": str(recipe.loops or loops),
            "bars": str(recipe.bars or "auto"),
            "method": recipe.method,
        }

    def title(self) -> str:
        return f"Extract {self._song.title} again"

    def stale(self) -> bool:
        return self.ui.jam.song(self._song.source_id) is None

    def hints(self) -> list[tuple[str, str]]:
        return [("enter", "extract"), ("↑↓←→", "choose")]

    def fields(self) -> list[ChoiceField]:
        return [
            ChoiceField(name, {c: c for c in choices}, self._chosen[name], partial(self._set, name))
            for name, choices in _CHOICES.items()
        ]

    def _set(self, name: str, choice: str) -> None:
        self._chosen[name] = choice

    def show(self, width: int, height: int) -> int:
        advice = wrapped(_ADVICE[list(_CHOICES)[self.row]], width, "quiet")
        return self.show_fields(width, height, below=[(), *advice, *[()] * (2 - len(advice))])

    def action_extract(self) -> None:
        loops, bars = (self._chosen[name] for name in ("loops", "bars"))
        songs.extract_again(
            self.ui,
            self._song,
            loops=None if loops == "auto" else int(loops),
            bars=None if bars == "auto" else int(bars),
            method=self._chosen["method"],
        )
        self.close()
