"""What the song view's two pages share: the picture of the song, and moving about in it."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from tuimix.audio.bars import Bars, BeatSpan
from tuimix.audio.lines import Line as SungLine
from tuimix.engine.commands.actions import STEM_GAIN
from tuimix.engine.ipc.protocol import Remix
from tuimix.jam import JamSection, JamSong, time_factor
from tuimix.library.outlines import Outlines, load_outlines
from tuimix.library.songs import load_facts
from tuimix.music import STEMS, stem_of_kind
from tuimix.problems import Problem
from tuimix.tui.input.menus import in_menu
from tuimix.tui.jobs import song_view
from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.state.marks import Marks
from tuimix.tui.widgets import song_lanes
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.controls import decibels, position
from tuimix.tui.widgets.header import meter
from tuimix.tui.widgets.lines import Line, Span, Target, fit, padded
from tuimix.tui.widgets.song_lanes import Axis, Region

_INKS = {"vocals": "vocal", "drums": "drums", "bass": "bass", "mix": "mix"}
_GUTTER, _NARROW_GUTTER, _NARROW = 14, 2, 40
_FIRST_BARS = 4
# The lines that the header, the menus, the frame, what plays, a message and the footer take.
_AROUND = 7
# The clock and the sung lines each have a row if that leaves each lane so many.
_ROOMY = 3


def first_marks(song: JamSong, section: int | None) -> Marks:
    """On the section of that number, or else the main one, or else on the first bars."""
    facts = load_facts(song.id)
    bars = Bars(facts.grid, facts.duration)
    if song.sections:
        shown = song.sections[(section or 1) - 1]
        return Marks(bars, bars.of_section(shown.start, shown.bars))
    return Marks(bars, BeatSpan(bars.start_of(1), _FIRST_BARS * bars.per_bar))


class SongFrame(Panel):
    BINDINGS: ClassVar[list[BindingType]] = [
        *in_menu(
            "Move",
            Binding("shift+tab,pageup,B", "section(-1)", "to the section before"),
            Binding("tab,pagedown,N", "section(1)", "to the next section"),
            Binding("left,h", "move(0, -1)", "back a bar"),
            Binding("right,l", "move(0, 1)", "on a bar"),
            Binding("comma", "move(-1, 0)", "back a beat"),
            Binding("full_stop", "move(1, 0)", "on a beat"),
            Binding("home", "go(0)", "to the start"),
            Binding("end", "go(1)", "to the end"),
            Binding("-", "zoom(-1)", "zoom out"),
            Binding("+,=", "zoom(1)", "zoom in"),
        ),
    ]
    tall = True
    passes_keys = False
    shows_grid: ClassVar[bool] = False

    def __init__(self, stack: PanelStack, song: JamSong, marks: Marks) -> None:
        super().__init__(stack)
        self._first, self.marks, self._canvas = song, marks, Canvas()
        self._canvas.can_focus = True
        # The lane under the cursor.
        self.lane = 0
        self._outlines: tuple[str, Outlines | None] = "", load_outlines(song.source_id)

    def compose(self) -> ComposeResult:
        yield self._canvas

    def focus_target(self) -> Canvas:
        return self._canvas

    @property
    def song(self) -> JamSong:
        return self.ui.jam.song(self._first.source_id) or self._first

    @property
    def remix(self) -> Remix | None:
        """None until the engine has the song's sound."""
        remix = self.ui.state.remix
        return remix if remix and song_view.is_of(remix, self.song) else None

    @property
    def stems(self) -> tuple[str, ...]:
        return self.remix.stems if self.remix else ("mix",)

    @property
    def sung_lines(self) -> tuple[SungLine, ...]:
        """Empty until the stems are there."""
        return self._outlines[1].lines if self._outlines[1] else ()

    def stale(self) -> bool:
        was_closed = bool(self._outlines[0]) and self.remix is None
        return was_closed or self.ui.jam.song(self._first.source_id) is None

    def below(self, width: int) -> list[Line]:
        """The lines under the lanes."""
        raise NotImplementedError

    def marked(self) -> None:
        """The mark has moved."""
        if self.ui.state.hears_song:
            self.perform("seek", round(max(0, self.marks.seconds[0]), 3))

    def play_song(self) -> None:
        """From the mark, or pause it."""
        if not self.remix:
            raise Problem(f"{self.song.title} is still being read. Try again in a moment.")
        if self.ui.state.hears_song and self.ui.state.playing:
            self.perform("pause", "on")
        else:
            self.perform("seek", round(max(0, self.marks.seconds[0]), 3))
            self.perform("hear", "song")

    async def press(self, key: str) -> bool:
        bars, seconds = self.marks.bars, self.marks.seconds
        used = self.marks.type_in(key) or await super().press(key)
        # Another grid renumbers the beats, and must not make the song jump.
        if self.marks.seconds != seconds and self.marks.bars is bars:
            self.marked()
        return used

    def action_move(self, beats: int, bars: int) -> None:
        self.marks.move(beats, bars)

    def action_section(self, step: int) -> None:
        of_section = self.marks.bars.of_section
        spans = [
            of_section(at, each.bars) for each in self.song.sections for at in self._starts(each)
        ]
        if spans:
            self.marks.to_section(spans, step)
        else:
            self.marks.move(beats=step * self.marks.span.beats)

    def action_go(self, share: float) -> None:
        self.marks.go_to(share * self.marks.bars.duration)

    def action_zoom(self, step: int) -> None:
        self.marks.zoom_by(step)

    def scroll_by(self, step: int) -> None:
        self.marks.zoom_by(-step)

    def click(self, target: Target, share: float) -> None:
        self.lane = self.lane if int(target[1]) < 0 else int(target[1])
        if target[0] == "slider":
            (left, right), before = self.marks.window, self.marks.span
            self.marks.go_to(left + share * (right - left))
            if self.marks.span != before:
                self.marked()

    def show(self, width: int, height: int) -> int:
        marks, stems, head = self.marks, self.stems, self._playhead()
        self.lane = min(self.lane, len(stems) - 1)
        if self.remix and self._outlines[0] != self.remix.stems_id:
            self._outlines = self.remix.stems_id, load_outlines(self.remix.stems_id)
        if head is not None and self.ui.state.hears_song and self.ui.state.playing:
            marks.bring_into_sight(head, head + 1e9 * (head > marks.window[1]))
        gutter = _GUTTER if width >= _NARROW else _NARROW_GUTTER
        room = max(1, width - gutter)
        axis = Axis(marks.bars, marks.window, room, marks.seconds, head, self.shows_grid)
        anywhere: Target = ("slider", -1)
        top = [song_lanes.region_strip(axis, self._sections(), anywhere)][: len(self.song.sections)]
        top += song_lanes.ruler(axis, anywhere)
        below = self.below(width)
        # By the screen's height, so that the lanes hold still as messages come and go.
        spare = min(height, self.app.size.height - _AROUND) - len(top) - len(below)
        if spare > _ROOMY * len(STEMS):
            top.insert(-2, song_lanes.clock(axis, anywhere))
            spare -= 1
        lines = [(*fit((), gutter), *line) for line in top]
        if self.sung_lines and spare > _ROOMY * len(stems):
            strip = song_lanes.region_strip(axis, self._line_regions(), anywhere)
            lines.append((*fit((Span(" lines", "quiet"),), gutter), *strip))
            spare -= 1
        rows = max(1, spare // len(stems))
        for index in range(len(stems)):
            drawn = self._lane(axis, index, rows)
            labels = [*self._labels(index), *[()] * rows]
            lines += [(*fit(a, gutter), *b) for a, b in zip(labels, drawn, strict=False)]
        lines += [()] * (height - len(lines) - len(below))
        self._canvas.show([*lines, *below][:height])
        return height

    def _playhead(self) -> float | None:
        state, client, bars = self.ui.state, self.ui.engine.client, self.marks.bars
        if state.hears_song:
            return self.ui.readings.remix_seconds
        if client and (heard := state.audition) and heard.beats:
            beat = client.beat() - self.ui.readings.audition_offset
            beat *= time_factor(self.song.bpm, state.jam.bpm)
            return bars.time_of(bars.nearest(heard.start) + beat % heard.beats)
        return None

    def _region(self, start: float, beats: int, label: str, ink: str) -> Region:
        return Region(start, start + beats * 60 / self.song.bpm, label, ink)

    def _sections(self) -> list[Region]:
        song, found = self.song, []
        for page in reversed(self.ui.cursor.pages(song)):
            if page.section:
                each = song.sections[page.section - 1]
                for start in self._starts(each):
                    ink = "text" if start == each.start else "quiet"
                    if self.marks.bars.of_section(start, each.bars) == self.marks.span:
                        ink = "accent bold"
                    beats = each.bars * song.beats_per_bar
                    found.append(self._region(start, beats, page.label, ink))
        return sorted(found, key=lambda region: ("quiet", "text", "accent bold").index(region.ink))

    def _starts(self, section: JamSection) -> tuple[float, ...]:
        """Where it was cut, and wherever else the song plays it."""
        stored = preview.sections if (preview := self.ui.previews.song(self.song.id)) else ()
        same = (s for s in stored if (s.start, s.bars) == (section.start, section.bars))
        return section.start, *next((each.repeats for each in same), ())

    def _line_regions(self) -> list[Region]:
        marked = self.marks.line
        others = [Region(*line, "", "vocal soft") for line in self.sung_lines if line != marked]
        return [*others, Region(*marked, "", "accent bold")] if marked else others

    def _lane(self, axis: Axis, index: int, rows: int) -> list[Line]:
        name, remix, outlines = self.stems[index], self.remix, self._outlines[1]
        ink = "faint" if remix and not remix.gains[index] else _INKS.get(name, "chords")
        wave = song_lanes.lane(axis, outlines, index, max(1, rows - 1), ink, plain=self.ui.plain)
        tiles = [
            self._region(start, tile.beats, tile.label, f"{tile.kind} bold" if tile.on else "quiet")
            for tile in sorted(self.song.tiles, key=lambda tile: (tile.on, -tile.id))
            if name in ("mix", stem_of_kind(tile.kind))
            and (start := self.ui.previews.loop(tile).start) is not None
        ]
        return [*wave, song_lanes.region_strip(axis, tiles, ("slider", index))][:rows]

    def _labels(self, index: int) -> list[Line]:
        """A lane's name and switches, its fader, and its meter."""
        remix, name, is_chosen = self.remix, self.stems[index], index == self.lane
        ink, target = _INKS.get(name, "chords"), ("lane", index)
        title = Span(padded(name, 7), ink + " bold" * is_chosen, target)
        first: Line = (Span("▸" if is_chosen else " ", "accent bold", target), title)
        if not remix or len(remix.stems) < len(STEMS):
            job = next(iter(self.ui.separations.queue), None)
            return [first, (Span(f" stems {job.done:.0%}" if job else "", "quiet"),)]
        for letter, colour, on, command in (
            ("M", "warning", remix.muted[index], "stem-mute"),
            ("S", "good", remix.soloed[index], "stem-solo"),
        ):
            look = f"{colour} bold reverse" if on else "faint"
            first += (Span(" "), Span(letter if on else letter.lower(), look, (command, index)))
        gain, peaks = remix.gains_db[index], self.ui.readings.stem_peaks
        at = round(position(STEM_GAIN, gain) * 4)
        track = Span(" " + "─" * at, "faint"), Span("●", ink), Span("─" * (4 - at), "faint")
        fader = (*track, Span(f" {decibels(gain)}", "text" if gain else "quiet"))
        level = meter(peaks[index] if index < len(peaks) and remix.heard else 0.0)
        return [first, fader, (Span(" "), *level)]
