"""Extracts a song again, with more or fewer loops or loops of another length."""

from tuimix.jam import JamSong
from tuimix.music import BAR_COUNTS, LOOP_COUNTS, METHODS, Recipe
from tuimix.tui.jobs import songs
from tuimix.tui.screens.form import Field, Form, cycled
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, wrapped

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
    def __init__(self, ui: UiState, song: JamSong) -> None:
        super().__init__(ui)
        self._song = song
        preview = ui.previews.song(song.id)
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

    def fields(self) -> list[Field]:
        def field(name: str) -> Field:
            def change(step: int) -> None:
                self._chosen[name] = cycled(_CHOICES[name], self._chosen[name], step)

            return Field(name, self._chosen[name], change)

        return [field(name) for name in _CHOICES]

    def lines(self, width: int, height: int) -> list[Line]:
        advice = wrapped(_ADVICE[list(_CHOICES)[self.row]], width, "quiet")
        return [*self.field_lines(width, height), (), *advice, ()][: max(6, 4 + len(advice))]

    def key(self, key: str) -> bool:
        if key != "enter":
            return super().key(key)
        loops, bars = (self._chosen[name] for name in ("loops", "bars"))
        songs.extract_again(
            self.ui,
            self._song,
            loops=None if loops == "auto" else int(loops),
            bars=None if bars == "auto" else int(bars),
            method=self._chosen["method"],
        )
        self.ui.open(None)
        return True
