"""The pads, played from two rows of letters, and the step grid of their pattern."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from tuimix.jam import JamSong, Kit, Pattern, Tile
from tuimix.text import counted
from tuimix.tui.input.menus import in_menu
from tuimix.tui.screens.pad_pages import PadPage, SlicesPage, StepsPage
from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.lines import Line, Span, Target, key_line
from tuimix.tui.widgets.pad_bank import Bank, pad_rows, sliced_wave
from tuimix.tui.widgets.step_grid import Steps, page, step_rows

_CHOPS = {"hits": "at its hits", "even": "evenly", "kit": "as a kit", "lines": "by its lines"}
# The rows of the loop's wave and of each pad's, by the least height of screen that has them.
_WAVE_ROWS = {56: (7, 3), 44: (6, 2), 30: (5, 1), 22: (4, 1), 18: (2, 1), 12: (2, 0), 0: (0, 0)}
# Both pages show where that leaves so many lines for the tiles and the rest.
_OTHER_LINES = 14


class PadsPanel(Panel):
    BINDINGS: ClassVar[list[BindingType]] = [
        *in_menu(
            "Pads",
            Binding("tab,shift+tab", "turn", "show the slices or the steps"),
            Binding("Q", "give('pad-quantize', 'toggle')", "sound at once, or on the sixteenth"),
        ),
        *in_menu(
            "Pattern",
            Binding("r", "give('pattern-record', 'toggle')", "record the pads, or stop"),
            Binding("N", "give('pattern-new', '2')", "begin an empty pattern"),
            Binding("L", "give('pattern-new', 'loop')", "begin a pattern that plays the loop"),
            Binding(";", "give('pattern-bars', 'down')", "half as many bars"),
            Binding("'", "give('pattern-bars', 'up')", "twice as many bars"),
        ),
    ]
    tall = True
    closed_by = ("slices", "quit")

    def __init__(self, stack: PanelStack, song: JamSong, tile: Tile) -> None:
        super().__init__(stack)
        self._slices, self._steps, self._settings = SlicesPage(stack), StepsPage(stack), Canvas()
        self._page: PadPage = self._steps if song.pattern else self._slices
        self._cursor, self._keys = self.ui.pad_cursor, self.ui.settings.pad_keys
        # The id of the tile that the pads follow, once the engine has done as it is told here.
        self._followed: int | None = None
        kit = self.ui.jam.kit
        if kit and (kit.is_of(tile) or (kit.is_gathered and not song.pattern)):
            self.perform("pad", "off")  # It wakes the sound card.
        else:
            self._followed = self._leader()
            if song.pattern:
                self.perform("pattern-open", self.ui.number_of(song))
            else:
                self.perform("chop", self.ui.number_of(song), song.tiles.index(tile) + 1)

    def compose(self) -> ComposeResult:
        yield from (self._slices, self._steps, self._settings)

    def focus_target(self) -> PadPage:
        return self._page

    def title(self) -> str:
        if not (kit := self.ui.jam.kit):
            return "Pads"
        row = self.ui.jam.pattern_song
        chopped = f"{kit.tile.label} of {kit.title}"
        chopped += "" if kit.is_gathered else f", chopped {_CHOPS[kit.how]}"
        return f"{row.title if row else 'Pads'} · {chopped}"

    def hints(self) -> list[tuple[str, str]]:
        hints = [
            *self._page.HINTS,
            ("L", "pattern of the loop"),
            ("N", "new pattern"),
            (self.ui.keymap.key("export"), "export"),
            ("[]", "velocity"),
            ("Q", "at once, or on the sixteenth"),
            (";'", "half or twice the bars"),
        ]
        stops = bool(self.ui.state.pattern_recording)
        return [(key, "stop" if stops and key == "r" else meaning) for key, meaning in hints]

    def strike(self, key: str) -> bool:
        pad = self._keys.find(key) + 1 if len(key) == 1 else 0
        if 0 < pad <= (self._page.pads or pad):
            self._page.hit(pad)
        return bool(pad)

    async def press(self, key: str) -> bool:
        self.screen.set_focus(self._page)
        return await super().press(key)

    def click(self, target: Target, share: float) -> None:
        if target[0] == "pad":
            self._page.hit(int(target[1]))
        elif target[0] == "step":
            self._page = self._steps
            self._cursor.pad, self._cursor.step = map(int, target[1:])
            self._steps.action_note()

    def scroll_by(self, step: int) -> None:
        self._cursor.pad = max(self._cursor.pad + step, 1)

    def action_turn(self) -> None:
        self._page = self._steps if self._page is self._slices else self._slices

    def action_give(self, name: str, word: str) -> None:
        self.perform(name, word)

    def show(self, width: int, height: int) -> int:
        slices: list[Line] = [(Span("The pads are empty.", "quiet"),)]
        steps: list[Line] = []
        settings: list[Line] = []
        if (kit := self.ui.jam.kit) and (pattern := self._steps.pattern):
            self._follow(pattern)
            head = self._playhead(pattern)
            bank = self._bank(kit, pattern, head)
            slices = self._slice_lines(bank, width, height - 1)
            lines = len(slices) + len(kit.slices) + 3
            both = lines <= min(height, self.app.size.height - _OTHER_LINES)
            if both or self._page is self._steps:
                steps = self._step_lines(bank, pattern, head, width, max(height - 2, 1))
                slices = [*slices, ()] if both else []
            settings = [self._setting_line(pattern, width)][: height - len(slices) - len(steps)]
        self._slices.show(slices)
        self._steps.show(steps)
        self._settings.show(settings)
        return len(slices) + len(steps) + len(settings)

    def _leader(self) -> int | None:
        jam = self.ui.jam
        return (
            row.tiles[0].id if (row := jam.pattern_song) else jam.kit.tile.id if jam.kit else None
        )

    def _follow(self, pattern: Pattern) -> None:
        """The board's cursor goes to the tile that the pads follow, so its keys shape them."""
        self._cursor.pad = min(self._cursor.pad, len(pattern.kit.slices))
        self._cursor.step %= pattern.steps
        if (leader := self._leader()) != self._followed:
            self._followed = leader
            for song, tile in self.ui.jam.tiles():
                if tile.id == leader:
                    self.ui.move_to(self.ui.number_of(song) - 1, song.tiles.index(tile))

    def _phase(self, tile_id: int) -> float | None:
        state, client = self.ui.state, self.ui.engine.client
        for _, tile in state.jam.audible():
            if client and state.playing and tile.id == tile_id and tile_id not in state.waiting:
                return min(client.phase(tile), 0.999999)
        return None

    def _playhead(self, pattern: Pattern) -> int | None:
        row = self.ui.jam.pattern_song
        phase = self._phase(row.tiles[0].id) if row else None
        return None if phase is None else int(phase * pattern.steps)

    def _bank(self, kit: Kit, pattern: Pattern, head: int | None) -> Bank:
        ui = self.ui
        lit = frozenset((*ui.readings.pads, *(n.pad for n in pattern.notes if n.step == head)))
        power = ui.previews.loop(kit.tile).power
        return Bank(kit.slices, self._keys, power, self._cursor.pad, lit, ui.plain)

    def _slice_lines(self, bank: Bank, width: int, height: int) -> list[Line]:
        """Their size follows the screen, so that they hold still as messages come and go."""
        kit = self.ui.jam.kit
        phase = self._phase(kit.tile.id) if kit else None
        head = None if phase is None else int(phase * width)
        for least, (wave, pad_wave) in _WAVE_ROWS.items():
            if self.app.size.height >= least:
                lines = [*sliced_wave(bank, width, wave, head), *pad_rows(bank, width, pad_wave)]
                if len(lines) <= height:
                    break
        return lines[-max(height, 2) :]

    def _step_lines(
        self, bank: Bank, pattern: Pattern, head: int | None, width: int, rows: int
    ) -> list[Line]:
        state, editing = self.ui.state, self._page is self._steps
        follows = head is not None and (state.pattern_recording or not editing)
        in_sight = page(pattern, head or 0 if follows else self._cursor.step, width).start
        cursor = self._cursor.step if editing else None
        view = Steps(bank, pattern, state.notes_played, in_sight, cursor, head)
        return step_rows(view, width, rows)

    def _setting_line(self, pattern: Pattern, width: int) -> Line:
        editing = self._page is self._steps
        note = self._steps.note if editing else None
        settings = [
            ("[]", f"velocity {note.velocity if note else self._cursor.velocity}"),
            ("Q", "on the sixteenth" if self.ui.jam.pad_quantize else "at once"),
            (";'", counted(pattern.bars, "bar")),
        ]
        if editing:
            settings.insert(1, ("{}", f"swing {pattern.swing:g}%"))
            settings.insert(3, ("S", "snapped" if pattern.snap else "as played"))
            settings.append(settings.pop(2))
        elif not self.ui.jam.pattern_song:
            settings.append(("L", "pattern of the loop"))
        else:
            settings.append(("N", "new pattern"))
        return key_line(settings, width)
