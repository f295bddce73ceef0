"""Extracts a song again, with more or fewer loops or loops of another length."""

from tuimix.jam import JamSong
from tuimix.music import BAR_COUNTS, LOOP_COUNTS, METHODS, Recipe
from tuimix.tui import songs
from tuimix.tui.desk import Desk
from tuimix.tui.lines import Line, wrapped
from tuimix.tui.panels.form import Field, Form, cycled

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
    def __init__(self, desk: Desk, song: JamSong) -> None:
        super().__init__(desk)
        self._song = song
        sketch = desk.sketches.song(song.id)
        recipe = sketch.recipe if sketch else Recipe()
        loops = min(max(len(song.tiles), LOOP_COUNTS[0]), LOOP_COUNTS[-1])
        self._chosen = {
            "loops": str(recipe.loops or loops),
            "bars": str(recipe.bars or "auto"),
            "method": recipe.method,
        }

    def title(self) -> str:
        return f"Extract {self._song.title} again"

    def stale(self) -> bool:
        return self.desk.jam.song(self._song.source_id) is None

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
            self.desk,
            self._song,
            loops=None if loops == "auto" else int(loops),
            bars=None if bars == "auto" else int(bars),
            method=self._chosen["method"],
        )
        self.desk.open(None)
        return True
