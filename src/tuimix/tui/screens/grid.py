"""Fixes a song's tempo, metre or downbeat, with one key each."""

import time
from statistics import linear_regression

from tuimix.engine.commands.actions import BPM
from tuimix.jam import JamSong
from tuimix.tui.jobs import songs
from tuimix.tui.screens.panel import Panel
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, fit, wrapped

_FIXES = {"/": "halve", "*": "double", "<": "earlier", ">": "later", "#": "metre", "r": "reset"}
_KEYS = (
    ("/", "halve the tempo"),
    ("*", "double the tempo"),
    ("<", "downbeat a beat earlier"),
    (">", "downbeat a beat later"),
    ("#", "three or four to the bar"),
    ("r", "forget my corrections"),
    ("b", "type the tempo"),
    ("t", "tap the tempo"),
)
_TAPS_NEEDED, _TAP_PAUSE = 4, 2.0


class GridFixes(Panel):
    def __init__(self, ui: UiState, song: JamSong) -> None:
        super().__init__(ui)
        self._first = song
        self._taps: list[float] = []

    @property
    def _song(self) -> JamSong:
        return self.ui.jam.song(self._first.source_id) or self._first

    def title(self) -> str:
        song = self._song
        return f"Grid of {song.title} · {round(song.bpm, 2):g} BPM in {song.beats_per_bar}"

    def stale(self) -> bool:
        return self.ui.jam.song(self._first.source_id) is None

    def hints(self) -> list[tuple[str, str]]:
        key = self.ui.keymap.key
        return [(key("metronome"), "metronome"), (key("toggle"), "toggle"), (key("undo"), "undo")]

    def lines(self, width: int, height: int) -> list[Line]:
        columns = 1 + (width >= 56)
        cells = [
            fit(
                (Span(f" {key}  ", "accent bold", ("key", key)), Span(text, "text", ("key", key))),
                min(36, width // columns),
            )
            for key, text in _KEYS
        ]
        rows = [sum(cells[start : start + columns], ()) for start in range(0, len(cells), columns)]
        if bpm := self._tapped():
            advice = f"Tapped {bpm:.1f} BPM. Press enter to use it."
        elif self._taps:
            advice = "Keep tapping…"
        else:
            advice = "Check it against the metronome. A fix is remembered for this song."
        return [*rows, *wrapped(advice, width, "accent" if self._taps else "quiet")]

    def key(self, key: str) -> bool:
        if key in _FIXES:
            songs.fix_grid(self.ui, self._song, _FIXES[key])
        elif key == "t":
            now = time.monotonic()
            going = self._taps and now - self._taps[-1] < _TAP_PAUSE
            self._taps = [*self._taps, now] if going else [now]
        elif key == "enter" and (bpm := self._tapped()):
            self._taps = []
            self._set_tempo(f"{bpm:.1f}")
        elif key == "b":
            self.ui.open(Prompt(self.ui, "The song's tempo", self._set_tempo, "", "BPM", self))
        else:
            return False
        return True

    def _tapped(self) -> float | None:
        if len(self._taps) < _TAPS_NEEDED:
            return None
        return 60 / linear_regression(range(len(self._taps)), self._taps).slope

    def _set_tempo(self, typed: str) -> None:
        try:
            bpm = float(BPM.read(typed.lower().removesuffix("bpm").replace(",", ".")))
        except ValueError:
            advice = f"Type a number from {BPM.low:g} to {BPM.high:g}."
            self.ui.say(f"{typed!r} is not a tempo. {advice}", problem=True)
        else:
            songs.fix_grid(self.ui, self._song, "bpm", bpm)
