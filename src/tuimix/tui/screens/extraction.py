"""Extracts a song again, by section, or with more or fewer loops or loops of another length."""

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

_BY_SECTION = "by section"
_CHOICES = {
    "loops": (_BY_SECTION, "auto", *map(str, LOOP_COUNTS)),
    "bars": ("auto", *map(str, BAR_COUNTS)),
    "method": METHODS,
}
_ADVICE = {
    _BY_SECTION: "The song's chorus, verse and so on, each with the parts that play in it. "
    "Choose a number for the cleanest loops from anywhere in the song.",
    "loops": "More loops pull the parts further apart, but some may be thin or alike. "
    "Fewer loops are fuller, and each may hold several parts.",
    "bars": "Longer loops keep a whole chord sequence. Shorter ones repeat more often, and so "
    "come out cleaner. With auto, each loop gets its own length.",
    "best": "best tries several ways to part the song, and keeps the cleanest loops.",
    "tucker": "tucker finds the patterns that repeat in the song and in each of its stems, and "
    "cuts each one out where it is clearest.",
    "unmixer": "unmixer is the Unmixer paper's method as published. It needs parts that come and "
    "go, and often leaves a dense song's mix whole.",
}


class Extraction(Form):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "extract")]

    def __init__(self, stack: PanelStack, song: JamSong) -> None:
        super().__init__(stack)
        self._song = song
        recipe = song.recipe or Recipe()
        loops = min(max(len(song.tiles), LOOP_COUNTS[0]), LOOP_COUNTS[-1])
        self._chosen = {
            "loops": str(recipe.loops or loops),
            "bars": str(recipe.bars or "auto"),
            "method": recipe.method,
        }
        if recipe.sections:
            self._set("loops", _BY_SECTION)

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
        """Sections choose their own lengths and methods, so the choices follow each other."""
        self._chosen[name] = choice
        if choice == _BY_SECTION:
            self._chosen |= {"bars": "auto", "method": "best"}
        elif self._chosen["loops"] == _BY_SECTION:
            self._chosen["loops"] = "auto"

    def show(self, width: int, height: int) -> int:
        name = list(_CHOICES)[self.row]
        advice = wrapped(_ADVICE.get(self._chosen[name]) or _ADVICE[name], width, "quiet")
        return self.show_fields(width, height, below=[(), *advice, *[()] * (2 - len(advice))])

    def action_extract(self) -> None:
        loops, bars = (self._chosen[name] for name in ("loops", "bars"))
        chosen = Recipe(sections=True)
        if loops != _BY_SECTION:
            numbers = [None if word == "auto" else int(word) for word in (loops, bars)]
            chosen = Recipe(numbers[0], numbers[1], self._chosen["method"])
        changes = {name: getattr(chosen, name) for name in (*_CHOICES, "sections")}
        songs.extract_again(self.ui, self._song, **changes)
        self.close()
