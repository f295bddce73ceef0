"""Fixes a song's grid by eye and ear. Nothing is extracted until the user is done."""

import time
from bisect import bisect_left
from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType

from tuimix.analysis.grid.corrections import Fixing
from tuimix.audio.bars import Bars
from tuimix.engine.commands.grammar import Number
from tuimix.engine.commands.tap_tempo import TapTempo
from tuimix.jam import JamSong
from tuimix.library.songs import load_facts
from tuimix.music import METRES
from tuimix.tui.input.menus import in_menu
from tuimix.tui.jobs import song_view, songs
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.picker import Option, Picker
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.screens.song_frame import SongFrame, first_marks
from tuimix.tui.state.marks import Marks
from tuimix.tui.widgets.lines import Line, Span, key_line
from tuimix.tui.widgets.song_facts import song_facts

_FIRST_ZOOM_BARS = 4
# The least height of screen that has a line for the song's key and tuning.
_FACTS_FROM = 24
# As many as fit in one request to the engine.
_MOST_CLICKS = 1000


class GridPanel(SongFrame):
    BINDINGS: ClassVar[list[BindingType]] = [
        *in_menu(
            "Tempo",
            Binding("/", "fix('halve')", "halve it"),
            Binding("*", "fix('double')", "double it"),
            Binding("b", "type_tempo", "type it"),
            Binding("t", "tap", "tap it"),
            Binding("#", "choose_metre", "choose the metre"),
            Binding("o", "fix('other')", "count the song the other way"),
        ),
        *in_menu(
            "Bars",
            Binding("<", "fix('earlier')", "start them a beat earlier"),
            Binding(">", "fix('later')", "start them a beat later"),
            Binding("[", "fix('nudge', -1)", "nudge 1 ms earlier"),
            Binding("]", "fix('nudge', 1)", "nudge 1 ms later"),
            Binding("{", "fix('nudge', -10)", "nudge 10 ms earlier"),
            Binding("}", "fix('nudge', 10)", "nudge 10 ms later"),
            Binding("s", "start_bar", "start a bar at the mark"),
        ),
        *in_menu(
            "Grid",
            Binding("space,p", "play_song", "play or pause"),
            Binding("enter", "extract", "keep the fixes, and extract again"),
            Binding("backspace,u", "take_back", "take the last fix back"),
            Binding("r", "reset", "forget all my corrections"),
        ),
    ]
    closed_by = ("quit", "grid")
    shows_grid = True

    def __init__(self, stack: PanelStack, song: JamSong, marks: Marks | None = None) -> None:
        """With `marks`, it lies over the song view. Otherwise it opens the song by itself."""
        page = stack.ui.cursor.page(song)
        super().__init__(stack, song, marks or first_marks(song, page.section if page else None))
        facts = load_facts(song.id)
        # The grid as it is stored, and after each fix.
        self._fixes = [Fixing(facts.title, facts.duration, facts.grid, facts.recipe)]
        self._is_alone, self._zoom_before = marks is None, self.marks.zoom
        self._tapping, self._tapped_from = TapTempo(), 0
        self._is_sounding = False
        self.marks.zoom_to(min(self.marks.zoom or _FIRST_ZOOM_BARS, _FIRST_ZOOM_BARS))
        if self._is_alone:
            song_view.open_song(self.ui, song)

    def title(self) -> str:
        grid = self._fixes[-1].grid
        return f"Grid of {self.song.title} · {round(grid.bpm, 2):g} BPM in {grid.metre.name}"

    def hints(self) -> list[tuple[str, str]]:
        return [
            ("enter", "done"),
            ("backspace", "take back"),
            ("space", "pause" if self.ui.state.playing else "play"),
            ("←→", "move"),
            ("-+", "zoom"),
            (",.", "move by a beat"),
            ("{}", "nudge by 10 ms"),
            ("r", "forget my corrections"),
        ]

    def below(self, width: int) -> list[Line]:
        now, marks = self._fixes[-1], self.marks
        tempo = [("/*", "halve, double"), ("b", "type"), ("t", "tap"), ("#", "metre")]
        tempo += [("o", now.grid.other_name)] * bool(now.grid.other)
        bars = [
            ("<>", "a beat earlier, later"),
            ("[]", f"nudge {now.recipe.nudge_ms or 0:+g} ms"),
            ("s", f"a bar starts at {marks.bars.place(marks.span.first)}"),
        ]
        keys = [key_line(tempo, width, (Span("Tempo"),)), key_line(bars, width, (Span("Bars "),))]
        facts = song_facts(self.song, self.ui.cursor.page(self.song), None, self.ui.jam.bpm)
        about = (Span("Now   " + "".join(text for _, text in facts).lstrip(" ·"), "quiet"),)
        return [about] * (self.app.size.height >= _FACTS_FROM) + keys

    def show(self, width: int, height: int) -> int:
        if self.remix and not self._is_sounding:
            self._is_sounding = True
            self._send_clicks()
            if not (self.ui.state.hears_song and self.ui.state.playing):
                self.play_song()
        return super().show(width, height)

    def marked(self) -> None:
        super().marked()
        self._send_clicks()

    async def press(self, key: str) -> bool:
        self._tapped_from *= key == "t"
        return await super().press(key)

    def _send_clicks(self) -> None:
        bars = self.marks.bars
        first = max(0, bisect_left(bars.times, self.marks.seconds[0]) - _MOST_CLICKS // 4)
        beats = range(first, min(len(bars.times), first + _MOST_CLICKS))
        if client := self.ui.engine.client:
            downbeats = (bars.times[beat] for beat in bars.lines if beat in beats)
            client.set_clicks((bars.times[beat] for beat in beats), downbeats)

    def _show_fixes(self) -> None:
        now = self._fixes[-1]
        self.marks.recount(Bars(now.grid, now.duration))
        self._send_clicks()

    def action_fix(self, fix: str, value: float | None = None) -> None:
        self._fixes.append(self._fixes[-1].after(fix, value, at=self.marks.seconds[0]))
        self._show_fixes()

    def action_start_bar(self) -> None:
        self.action_fix("bar", self.marks.seconds[0])

    def action_take_back(self) -> None:
        del self._fixes[max(1, len(self._fixes) - 1) :]
        self._show_fixes()

    def action_play_song(self) -> None:
        self.play_song()

    def action_choose_metre(self) -> None:
        now = self._fixes[-1].grid.metre.name
        options = [Option(n, partial(self.action_fix, n), "now" * (n == now)) for n in METRES]
        chosen = list(METRES).index(now) if now in METRES else 0
        self.stack.push(Picker(self.stack, f"The metre of {self.song.title}", options, chosen))

    def action_tap(self) -> None:
        """A run of taps is one fix."""
        if bpm := self._tapping.tap(time.monotonic()):
            self._tapped_from = self._tapped_from or len(self._fixes)
            del self._fixes[self._tapped_from :]
            self.action_fix("bpm", round(bpm, 1))
        else:
            self.ui.say("Keep tapping…")

    def action_type_tempo(self) -> None:
        self.stack.push(Prompt(self.stack, "The song's tempo", self._set_tempo, placeholder="BPM"))

    def _set_tempo(self, typed: str) -> None:
        tempi = Number("BPM", *self._fixes[-1].recipe.tempi)
        try:
            bpm = float(tempi.read(typed.lower().removesuffix("bpm").replace(",", ".")))
        except ValueError:
            advice = f"Type a number from {tempi.low:g} to {tempi.high:g}."
            self.ui.say(f"{typed!r} is not a tempo. {advice}", problem=True)
        else:
            self.action_fix("bpm", bpm)

    def action_reset(self) -> None:
        """Only the analysis knows the grid that it found, so this can't be shown first."""
        self._fixes.append(self._fixes[0].after("reset"))
        self.action_extract()

    def action_extract(self) -> None:
        if (recipe := self._fixes[-1].recipe) != self._fixes[0].recipe:
            songs.use_grid(self.ui, self.song, recipe)
            self.ui.say(f"Extracting {self.song.title} on its new grid…")
        del self._fixes[1:]
        self.close()

    def close(self) -> None:
        if len(self._fixes) > 1:
            self.ui.say("The grid stays as it was. Enter, and not esc, keeps the fixes.")
        # The song view keeps to the stored grid until the new loops are here.
        self.marks.recount(Bars(self._fixes[0].grid, self._fixes[0].duration))
        self.marks.zoom_to(self._zoom_before)
        if client := self.ui.engine.client:
            client.set_clicks((), ())
        if self._is_alone:
            song_view.close_song(self.ui)
        else:
            self.perform("hear", "jam")
        super().close()
