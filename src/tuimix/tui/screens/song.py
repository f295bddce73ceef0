"""The song view: mark any bars, hear them over the jam, and make tiles of them."""

from typing import ClassVar

from textual.binding import Binding, BindingType

from tuimix.audio.bars import BeatSpan
from tuimix.audio.lines import Line as SungLine
from tuimix.jam import JamSong
from tuimix.music import STEMS
from tuimix.problems import Problem
from tuimix.remote.session import current_link
from tuimix.text import counted, minutes
from tuimix.tui.input.menus import SONG_VIEW_MENU, Menu, in_menu, table_menus
from tuimix.tui.jobs import song_view
from tuimix.tui.jobs.exports import choose_folder, last_folder
from tuimix.tui.screens.grid import GridPanel
from tuimix.tui.screens.pads import PadsPanel
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.screens.song_frame import SongFrame, first_marks
from tuimix.tui.widgets.lines import Line, Span, Target, key_line


class SongPanel(SongFrame):
    BINDINGS: ClassVar[list[BindingType]] = [
        *in_menu(
            "Mark",
            Binding("space", "loop", "loop the marked bars over the jam"),
            Binding("P", "play_song", "play the song from the mark"),
            Binding("H,shift+left", "resize(0, -1)", "a bar shorter"),
            Binding("L,shift+right", "resize(0, 1)", "a bar longer"),
            Binding("<", "resize(-1, 0)", "a beat shorter"),
            Binding(">", "resize(1, 0)", "a beat longer"),
            Binding(";", "scale(0.5)", "half as long"),
            Binding("'", "scale(2)", "twice as long"),
        ),
        *in_menu(
            "Cut",
            Binding("enter", "cut('parts')", "make a tile of every part"),
            Binding("c", "cut('')", "make a tile of the chosen stem"),
            Binding("x", "cut('mix')", "make a tile of the mix, at the faders"),
            Binding("g", "grid", "fix the grid"),
        ),
        *in_menu(
            "Lines",
            Binding("b", "line(-1)", "mark the sung line before"),
            Binding("n", "line(1)", "mark the next sung line"),
            Binding("t", "line_tile", "make a tile of the line"),
            Binding("d", "line_pad", "put the line on a pad"),
            Binding("number_sign", "pads", "play the pads"),
        ),
        *in_menu(
            "Stems",
            Binding("up,k", "choose(-1)", "choose the stem above"),
            Binding("down,j", "choose(1)", "choose the stem below"),
            Binding("[", "stem('stem', 'down')", "quieter"),
            Binding("]", "stem('stem', 'up')", "louder"),
            Binding("m", "stem('stem-mute', 'toggle')", "mute it"),
            Binding("s", "stem('stem-solo', 'toggle')", "hear it alone"),
            Binding("{", "threshold('down')", "lower the masks' threshold"),
            Binding("}", "threshold('up')", "raise the masks' threshold"),
            Binding("backspace", "reset", "reset the faders"),
            Binding("e", "save", "save the remix"),
        ),
    ]
    closed_by = ("quit", "remix")

    def __init__(self, stack: PanelStack, song: JamSong) -> None:
        page = stack.ui.cursor.page(song)
        super().__init__(stack, song, first_marks(song, page.section if page else None))
        self._looping = False
        # The library song whose grid is shown, the threshold last heard, and the tiles seen.
        self._counted, self._threshold = song.id, self.remix and self.remix.threshold
        self._tiles = {tile.id for tile in song.tiles}
        song_view.open_song(self.ui, song)

    def title(self) -> str:
        song = self.song
        facts = [song.title, f"{round(song.bpm, 1):g} BPM", song.metre.name]
        return " · ".join([*facts, minutes(self.marks.bars.duration)])

    def hints(self) -> list[tuple[str, str]]:
        return [
            ("enter", "cut parts"),
            ("space", "stop" if self._looping else "loop"),
            ("c", f"cut {self._stem}"),
            ("tab", "section"),
            ("←→", "move"),
            ("1-9", "bar, or 33-36"),
            ("↑↓", "stem"),
            ("[]", "fader"),
            ("m", "mute"),
            ("s", "solo"),
            ("e", "save the remix"),
        ]

    def menus(self) -> list[Menu]:
        """The last has the jam's own keys that go on working here."""
        return [*super().menus(), table_menus(self.ui.keymap)[SONG_VIEW_MENU]]

    @property
    def _stem(self) -> str:
        """Its name is known before the stems are."""
        return self.stems[self.lane] if len(self.stems) > 1 else STEMS[0]

    def below(self, width: int) -> list[Line]:
        marks, threshold = self.marks, self.remix and self.remix.threshold
        where = Span(marks.bars.title(marks.span), "accent bold")
        when = Span(" {}-{}".format(*map(minutes, marks.seconds)), "text")
        typed = Span(f" ‹{marks.typed}›" * bool(marks.typed), "text")
        settings = [
            ("HL", marks.bars.length(marks.span.beats)),
            ("-+", "zoom"),
            ("P", "pause" if self.ui.state.hears_song and self.ui.state.playing else "play song"),
            ("g", "fix grid"),
            ("{}", f"threshold {f'{threshold:.2f}' if threshold else 'off'}"),
        ]
        return [key_line(settings, width, (where, when, typed)), self._about_lines(width)]

    def _about_lines(self, width: int) -> Line:
        lines, marked, kit = self.sung_lines, self.marks.line, self.ui.jam.kit
        if not lines:
            is_separated = len(self.stems) >= len(STEMS)
            return (Span("no sung lines" if is_separated else "finding the lines…", "quiet"),)
        keys = [("n", "next line"), ("b", "back"), ("t", "make a tile"), ("d", "make a pad")]
        keys += [("#", "play pads")] * bool(kit and kit.is_gathered)
        if marked and marked in lines:
            which = Span(f"line {lines.index(marked) + 1} of {len(lines)}", "accent bold")
            return key_line(keys, width, (which,))
        return key_line(keys, width, (Span(counted(len(lines), "line"), "vocal"),))

    def show(self, width: int, height: int) -> int:
        self._follow_song()
        return super().show(width, height)

    def _follow_song(self) -> None:
        song, threshold = self.song, self.remix and self.remix.threshold
        self.ui.edits.linger()
        if song.id != self._counted and (preview := self.ui.previews.song(song.id)):
            self._counted = song.id
            self.marks.recount(preview.bars)
        if threshold != self._threshold:
            self._threshold = threshold
            self._loop_again()
        # The board then shows what was cut here.
        new = [at for at, t in enumerate(song.tiles) if t.is_cut and t.id not in self._tiles]
        if new and self.ui.jam.song(song.source_id):
            self._tiles |= {tile.id for tile in song.tiles}
            self.ui.move_to(self.ui.number_of(song) - 1, new[0])

    def marked(self) -> None:
        super().marked()
        self._loop_again()

    def _loop_again(self) -> None:
        if self._looping:
            song_view.loop_marked(self.ui, self.song, lambda: self._looping and self.marks)

    async def press(self, key: str) -> bool:
        if await super().press(key):
            return True
        passed = (item.command for item in self.menus()[-1].items)
        if (command := self.ui.keymap.command(key) or "") in passed:
            self._looping &= command != "pause toggle"
            self.stack.run(command)
            return True
        return False

    def click(self, target: Target, share: float) -> None:
        super().click(target, share)
        if target[0] in ("stem-mute", "stem-solo"):
            self.action_stem(str(target[0]), "toggle")

    def action_resize(self, beats: int, bars: int) -> None:
        self.marks.resize(beats, bars)

    def action_scale(self, times: float) -> None:
        span = self.marks.span
        self.marks.mark(BeatSpan(span.first, round(span.beats * times)))

    def action_loop(self) -> None:
        self._looping = not self._looping
        self._loop_again()
        if not self._looping:
            self.perform("end-audition")

    def action_play_song(self) -> None:
        self._looping = False
        self.play_song()

    def action_cut(self, what: str) -> None:
        self._looping = False
        song_view.cut(self.ui, self.song, self.marks.span, what or self._stem)

    def action_line(self, step: int) -> None:
        self._need_stems()
        if not self.sung_lines:
            raise Problem(f"Nobody was found to sing in {self.song.title}. Cut bars instead.")
        self.marks.to_line(self.sung_lines, step)

    def action_line_tile(self) -> None:
        self._looping, line = False, self._line()
        song_view.cut(self.ui, self.song, self.marks.span, "vocals", line)

    def action_line_pad(self) -> None:
        line = self._line()
        song_view.pad_line(self.ui, self.song, self.marks.span, line)

    def action_pads(self) -> None:
        if not (kit := self.ui.jam.kit):
            raise Problem("The pads are empty. `d` puts a line on one.")
        self._looping = False
        self.perform("end-audition")
        self.stack.push(PadsPanel(self.stack, self.song, kit.tile))

    def _line(self) -> SungLine:
        """The marked one, or else the first from the marked bars on."""
        while not self.marks.line:
            self.action_line(1)
        return self.marks.line

    def action_choose(self, step: int) -> None:
        self.lane = (self.lane + step) % len(self.stems)

    def action_stem(self, command: str, word: str) -> None:
        self._need_stems()
        self.perform(command, self._stem, word)

    def action_threshold(self, way: str) -> None:
        self._need_stems()
        self.perform("threshold", way)

    def action_reset(self) -> None:
        self._need_stems()
        for name in self.stems:
            for command, word in (("stem", "0"), ("stem-mute", "off"), ("stem-solo", "off")):
                self.perform(command, name, word)
        self.perform("threshold", "off")

    def action_grid(self) -> None:
        self._looping = False
        self.stack.push(GridPanel(self.stack, self.song, self.marks))

    def action_save(self) -> None:
        def save(folder: str) -> None:
            choose_folder(self.ui, folder)
            if self.remix:
                song_view.save_remix(self.ui, self.song, self.remix)

        self._need_stems()
        if current_link():
            save("")
        else:
            title = "Save the remix in this folder"
            self.stack.push(Prompt(self.stack, title, save, last_folder(self.ui)))

    def _need_stems(self) -> None:
        if len(self.stems) < len(STEMS):
            raise Problem(f"{self.song.title} is still being separated. Try again in a moment.")

    def close(self) -> None:
        self._looping = False
        song_view.close_song(self.ui)
        super().close()
