"""The opened tile, with every control of its sound. It follows the cursor."""

from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType

from tuimix.jam import JamSong, LoopParams, Tile
from tuimix.text import counted
from tuimix.tui.screens.form import Form
from tuimix.tui.widgets.controls import CONTROLS, Control, position, value_at
from tuimix.tui.widgets.fields import ControlField, Slider
from tuimix.tui.widgets.header import meter
from tuimix.tui.widgets.lines import Span

_TWO_COLUMNS_FROM = 66
_RESTS = {"speed": "normal", "length": "full", "reverse": "off"}


class TileControls(Form):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("backspace", "reset"),
        Binding("tab", "next_tile(1)"),
        Binding("shift+tab", "next_tile(-1)"),
    ]
    closed_by = ("shape",)

    def title(self) -> str:
        chosen = self.ui.chosen()
        return f"{chosen[1].label} · {chosen[0].title}" if chosen else ""

    def stale(self) -> bool:
        return self.ui.chosen() is None

    def hints(self) -> list[tuple[str, str]]:
        key = self.ui.keymap.key
        return [
            ("↑↓←→", "adjust"),
            ("backspace", "reset"),
            ("tab", "next tile"),
            (key("toggle"), "toggle"),
            (key("solo"), "solo"),
            (key("fit"), "fit"),
            *[(key("all-scenes"), "all scenes")] * bool(self.ui.jam.scenes),
            (key("rename"), "rename"),
            (key("duplicate"), "duplicate"),
            (key("remove-loop"), "remove"),
            (key("split"), "split"),
        ]

    def show(self, width: int, height: int) -> int:
        if not (chosen := self.ui.chosen()):
            return 0
        song, tile = chosen
        preview = self.ui.previews.loop(tile)
        facts = [counted(tile.beats / song.beats_per_bar, "bar"), *preview.origin]
        facts += [preview.cleanness] * bool(preview.cleanness)
        if tile.key and tile.tonal:
            facts.append(tile.key.name + ", which clashes" * self.ui.state.clashes(song, tile))
        level = meter(self.ui.readings.tile_peaks.get(tile.id, 0.0))
        about = (Span("  "), *level, Span("   " + " · ".join(facts), "quiet"))
        columns = 1 + (width >= _TWO_COLUMNS_FROM)
        return self.show_fields(width, height, above=[about] * (height > 5), columns=columns)

    def fields(self) -> list[ControlField]:
        if not (chosen := self.ui.chosen()):
            return []
        controls = (self._control(control, chosen[1]) for control in CONTROLS)
        return [*controls, *self._switches(chosen[1]), *self._cuts(*chosen)]

    def _switches(self, tile: Tile) -> list[ControlField]:
        def field(name: str, value: str, action: str) -> ControlField:
            return ControlField(name, value, lambda _: self._set(action, "toggle"))

        return [
            field("formants", "kept" if tile.formants else "moved", "formants"),
            field("plays", "once" if tile.once else "in a loop", "once"),
            field("fit may", "not move it" if tile.pinned else "transpose it", "pin"),
        ]

    def _cuts(self, song: JamSong, tile: Tile) -> list[ControlField]:
        """Where it stands in the phrase, and where in its song it was cut."""
        loop, whole = self.ui.previews.loop(tile), self.ui.previews.song(tile.song_id)
        place = ""
        if whole and loop.start is not None:
            place = whole.bars.place(whole.bars.nearest(loop.start))
        rows = (
            ("start bar", f"{song.start_bar(tile):g}", ("start-bar down", "start-bar up")),
            ("from bar", place.removesuffix(".1"), ("shift earlier", "shift later")),
            ("bars", f"{tile.beats / song.beats_per_bar:.3g}", ("resize shorter", "resize longer")),
            ("on beat", str(loop.first_beat + 1), ("first-beat previous", "first-beat next")),
            ("version", loop.version_words, ("alternative", "alternative")),
        )

        def change(commands: tuple[str, str], step: int) -> None:
            self.stack.run(commands[step > 0])

        return [ControlField(name, value, partial(change, ways)) for name, value, ways in rows]

    def _control(self, control: Control, tile: Tile) -> ControlField:
        def change(step: int) -> None:
            stepped = "up" if step > 0 else "down"
            self._set(control.action, "toggle" if control.action == "reverse" else stepped)

        value, slider = control.value(tile.shape), None
        if scale := control.scale:
            slider = Slider(
                position(scale, value),
                position(scale, control.value(LoopParams())),
                lambda share: self._set(control.action, value_at(scale, share)),
            )
        return ControlField(control.action, control.read(value), change, slider, tile.kind)

    def _set(self, action: str, value: object) -> None:
        song, tile = self.ui.cursor.place(self.ui.jam)
        self.perform(action, song + 1, tile + 1, value)

    def action_reset(self) -> None:
        chosen = self.ui.chosen()
        rests = [(control.action, _RESTS.get(control.action, 0)) for control in CONTROLS]
        rests += [("formants", "on" if chosen and chosen[1].is_sung else "off"), ("once", "off")]
        rests.append(("pin", "off"))
        for action, rest in rests[self.row : self.row + 1]:
            self._set(action, rest)

    def action_next_tile(self, step: int) -> None:
        jam, shown = self.ui.jam, self.ui.cursor.shown
        places = [(index, tile) for index, song in enumerate(jam.songs) for tile in shown(song)]
        self.ui.move_to(*places[(places.index(self.ui.cursor.place(jam)) + step) % len(places)])
