"""The keys of the pads' two pages: the slices, and the steps."""

from typing import ClassVar

from textual.binding import Binding, BindingType

from tuimix.engine.pads.patterns import USUAL_BARS, open_pattern
from tuimix.jam import PAD_COUNT, Note, Pattern
from tuimix.music import LINE_KINDS
from tuimix.problems import Problem
from tuimix.tui.input.menus import in_menu
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.state.pad_cursor import PadCursor, next_velocity
from tuimix.tui.widgets.canvas import Canvas

_WAYS_TO_CHOP = ("hits", "even", "kit")
_WAYS_TO_CHOP_A_VOICE = ("hits", "lines", "even", "kit")
_EVEN_COUNTS = (2, 3, 4, 6, 8, 12, 16)
_TRIM_MS = 5


class PadPage(Canvas, can_focus=True):
    HINTS: ClassVar[list[tuple[str, str]]]
    BINDINGS: ClassVar[list[BindingType]] = [
        *in_menu(
            "Pads",
            Binding("[", "velocity(-1)", "hit more softly"),
            Binding("]", "velocity(1)", "hit harder"),
        ),
    ]

    def __init__(self, stack: PanelStack) -> None:
        super().__init__()
        self.ui, self.perform = stack.ui, stack.perform
        self.cursor: PadCursor = stack.ui.pad_cursor

    @property
    def pads(self) -> int:
        return len(self.ui.jam.kit.slices) if self.ui.jam.kit else 0

    def hit(self, pad: int) -> None:
        self.ui.send("pad", pad, self.cursor.velocity)
        self.cursor.pad = pad

    def action_velocity(self, way: int) -> None:
        self.cursor.velocity = next_velocity(self.cursor.velocity, way)


class SlicesPage(PadPage):
    HINTS: ClassVar = [
        ("tab", "steps"),
        ("r", "record"),
        ("C", "chop"),
        ("↑↓", "how many"),
        ("←→", "pad"),
        ("()", "start"),
        ("{}", "end"),
    ]
    BINDINGS: ClassVar[list[BindingType]] = [
        *in_menu(
            "Slices",
            Binding("left", "choose(-1)", "the pad before"),
            Binding("right", "choose(1)", "the next pad"),
            Binding("down", "count(-1)", "fewer slices"),
            Binding("up", "count(1)", "more slices"),
            Binding("C", "chop", "chop it another way"),
            Binding("(", "trim('start', -1)", "start the slice earlier"),
            Binding(")", "trim('start', 1)", "start the slice later"),
            Binding("{", "trim('end', -1)", "end the slice earlier"),
            Binding("}", "trim('end', 1)", "end the slice later"),
        ),
    ]

    def action_choose(self, way: int) -> None:
        if self.pads:
            self.hit((self.cursor.pad - 1 + way) % self.pads + 1)

    def action_count(self, way: int) -> None:
        if (kit := self.ui.jam.kit) and not kit.is_gathered:
            counts = _EVEN_COUNTS if kit.how == "even" else range(1, PAD_COUNT + 1)
            if count := next((n for n in counts[::way] if (n - self.pads) * way > 0), None):
                self._chop(kit.how, count)

    def action_chop(self) -> None:
        if not (kit := self.ui.jam.kit):
            return
        if not kit.is_gathered:
            is_voice = kit.tile.kind in LINE_KINDS or kit.how == "lines"
            ways = _WAYS_TO_CHOP_A_VOICE if is_voice else _WAYS_TO_CHOP
            self._chop(ways[(ways.index(kit.how) + 1) % len(ways)], PAD_COUNT)
        elif chosen := self.ui.chosen():
            song, tile = chosen
            self.perform("chop", self.ui.number_of(song), song.tiles.index(tile) + 1)

    def action_trim(self, edge: str, way: int) -> None:
        self.perform("pad-trim", self.cursor.pad, edge, way * _TRIM_MS)
        self.hit(self.cursor.pad)

    def _chop(self, how: str, count: int) -> None:
        jam = self.ui.jam
        for song, tile in jam.tiles():
            if jam.kit and tile.id == jam.kit.tile.id:
                self.perform(
                    "chop", self.ui.number_of(song), song.tiles.index(tile) + 1, how, count
                )
                return
        raise Problem("The tile that these pads came from has left the jam. Chop another.")


class StepsPage(PadPage):
    HINTS: ClassVar = [
        ("tab", "pads"),
        ("r", "record"),
        ("space", "note"),
        ("{}", "swing"),
        ("backspace", "clear row"),
        ("S", "snap"),
        ("←↓↑→", "move"),
    ]
    BINDINGS: ClassVar[list[BindingType]] = [
        *in_menu(
            "Steps",
            Binding("space", "note", "add or remove a note"),
            Binding("backspace,delete", "clear", "clear the pad's row"),
            Binding("left", "move(0, -1)", "back a step"),
            Binding("right", "move(0, 1)", "on a step"),
            Binding("shift+left", "leap(-1)", "back a beat"),
            Binding("shift+right", "leap(1)", "on a beat"),
            Binding("up", "move(-1, 0)", "the pad above"),
            Binding("down", "move(1, 0)", "the pad below"),
            Binding("{", "give('swing', 'down')", "less swing"),
            Binding("}", "give('swing', 'up')", "more swing"),
            Binding(
                "S", "give('pattern-snap', 'toggle')", "put notes on their steps, or as played"
            ),
        ),
    ]

    @property
    def pattern(self) -> Pattern | None:
        """The open one, or the empty one that the first note will begin."""
        jam = self.ui.jam
        return open_pattern(jam) or (Pattern(jam.kit, jam.metre, USUAL_BARS) if jam.kit else None)

    @property
    def note(self) -> Note | None:
        notes = self.pattern.notes if self.pattern else ()
        place = self.cursor.pad, self.cursor.step
        return next((note for note in notes if (note.pad, note.step) == place), None)

    def action_move(self, down: int, across: int) -> None:
        if pattern := self.pattern:
            self.cursor.pad = (self.cursor.pad - 1 + down) % self.pads + 1
            self.cursor.step = (self.cursor.step + across) % pattern.steps

    def action_leap(self, way: int) -> None:
        if pattern := self.pattern:
            self.action_move(0, way * pattern.beat_steps)

    def action_note(self) -> None:
        self._set("off" if self.note else self.cursor.velocity)

    def action_velocity(self, way: int) -> None:
        """Of the note under the cursor, and of those to come."""
        if note := self.note:
            self.cursor.velocity = note.velocity
        super().action_velocity(way)
        if note:
            self._set(self.cursor.velocity)

    def action_clear(self) -> None:
        self.perform("pattern-clear", self.cursor.pad)

    def action_give(self, name: str, word: str) -> None:
        self.perform(name, word)

    def _set(self, velocity: int | str) -> None:
        """Over a playing jam it would sound out of time, and is heard soon enough."""
        if velocity != "off" and not self.ui.state.playing:
            self.hit(self.cursor.pad)
        self.perform("step", self.cursor.pad, self.cursor.step + 1, velocity)
