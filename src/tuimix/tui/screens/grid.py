"""Fixes a song's tempo, metre or downbeat, with one key each."""

import time
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from tuimix.engine.commands.grammar import Number
from tuimix.engine.commands.tap_tempo import TapTempo
from tuimix.jam import JamSong
from tuimix.music import METRES, Recipe
from tuimix.tui.jobs import songs
from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.screens.picker import Option, Picker
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.lines import Span, fit, wrapped
from tuimix.tui.widgets.song_facts import song_facts

_KEYS = (
    ("/", "fix('halve')", "halve the tempo"),
    ("*", "fix('double')", "double the tempo"),
    ("<", "fix('earlier')", "downbeat a beat earlier"),
    (">", "fix('later')", "downbeat a beat later"),
    ("#", "choose_metre", "choose the metre"),
    ("r", "fix('reset')", "forget my corrections"),
    ("b", "type_tempo", "type the tempo"),
    ("t", "tap", "tap the tempo"),
)


class GridFixes(Panel):
    BINDINGS: ClassVar[list[BindingType]] = [
        *_KEYS,
        Binding("o", "fix('other')"),
        Binding("enter", "use_tapped"),
    ]

    def __init__(self, stack: PanelStack, song: JamSong) -> None:
        super().__init__(stack)
        self._first, self._canvas = song, Canvas()
        self._canvas.can_focus = True
        self._tapping: TapTempo | None = None
        self._tapped: float | None = None

    def compose(self) -> ComposeResult:
        yield self._canvas

    def focus_target(self) -> Canvas:
        return self._canvas

    @property
    def _song(self) -> JamSong:
        return self.ui.jam.song(self._first.source_id) or self._first

    def title(self) -> str:
        song = self._song
        return f"Grid of {song.title} · {round(song.bpm, 2):g} BPM in {song.metre.name}"

    def stale(self) -> bool:
        return self.ui.jam.song(self._first.source_id) is None

    def hints(self) -> list[tuple[str, str]]:
        key = self.ui.keymap.key
        return [(key("metronome"), "metronome"), (key("toggle"), "toggle"), (key("undo"), "undo")]

    def show(self, width: int, height: int) -> int:
        columns = 1 + (width >= 56)
        cells = [
            fit(
                (Span(f" {key}  ", "accent bold", ("key", key)), Span(text, "text", ("key", key))),
                min(36, width // columns),
            )
            for key, _, text in _KEYS
        ]
        rows = [sum(cells[start : start + columns], ()) for start in range(0, len(cells), columns)]
        song, preview = self._song, self.ui.previews.song(self._song.id)
        facts = song_facts(song, self.ui.cursor.page(song), None, self.ui.jam.bpm)
        about = wrapped("".join(text for _, text in facts), width, "quiet")
        if preview and preview.grid.other:
            other = Span(f"count it the other way: {preview.grid.other_name}", "text", ("key", "o"))
            rows.insert(0, (Span(" o  ", "accent bold", ("key", "o")), other))
        if self._tapped:
            advice = f"Tapped {self._tapped:.1f} BPM. Press enter to use it."
        elif self._tapping:
            advice = "Keep tapping…"
        else:
            advice = "Check it against the metronome. A fix is remembered for this song."
        lines = [*rows, *wrapped(advice, width, "accent" if self._tapping else "quiet")]
        self._canvas.show(about * (len(about) + len(lines) <= height) + lines)
        return len(self._canvas.lines)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "use_tapped" or self._tapped is not None

    def action_fix(self, fix: str) -> None:
        self.perform("fix", self.ui.number_of(self._song), fix)

    def action_choose_metre(self) -> None:
        now = self._song.metre.name
        options = [Option(n, partial(self.action_fix, n), "now" * (n == now)) for n in METRES]
        chosen = list(METRES).index(now) if now in METRES else 0
        self.stack.push(Picker(self.stack, f"The metre of {self._song.title}", options, chosen))

    def action_tap(self) -> None:
        self._tapping = self._tapping or TapTempo()
        self._tapped = self._tapping.tap(time.monotonic())

    def action_use_tapped(self) -> None:
        songs.fix_grid(self.ui, self._song, "bpm", self._tapped)
        self._tapping = self._tapped = None

    def action_type_tempo(self) -> None:
        self.stack.push(Prompt(self.stack, "The song's tempo", self._set_tempo, placeholder="BPM"))

    def _set_tempo(self, typed: str) -> None:
        tempi = Number("BPM", *Recipe().in_metre(self._song.metre).tempi)
        try:
            bpm = float(tempi.read(typed.lower().removesuffix("bpm").replace(",", ".")))
        except ValueError:
            advice = f"Type a number from {tempi.low:g} to {tempi.high:g}."
            self.ui.say(f"{typed!r} is not a tempo. {advice}", problem=True)
        else:
            songs.fix_grid(self.ui, self._song, "bpm", bpm)
