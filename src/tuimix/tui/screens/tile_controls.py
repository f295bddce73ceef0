"""The opened tile, with every control of its sound. It follows the cursor."""

from tuimix.jam import LoopParams, Tile
from tuimix.text import counted, minutes
from tuimix.tui.screens.form import Field, Form, Slider
from tuimix.tui.widgets.controls import CONTROLS, Control, position, value_at
from tuimix.tui.widgets.header import meter
from tuimix.tui.widgets.lines import Line, Span

_TWO_COLUMNS_FROM = 66
_RESTS = {"speed": "normal", "length": "full", "reverse": "off"}


class TileControls(Form):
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
            (key("rename"), "rename"),
            (key("take"), "other take"),
            (key("split"), "split"),
        ]

    def lines(self, width: int, height: int) -> list[Line]:
        if not (chosen := self.ui.chosen()):
            return []
        song, tile = chosen
        preview = self.ui.previews.loop(tile)
        facts = [counted(tile.beats / song.beats_per_bar, "bar"), f"from {minutes(preview.start)}"]
        if tile.key and tile.tonal:
            facts.append(tile.key.name + " ≠ clashes" * self.ui.jam.clashes(song, tile))
        if preview.alternatives:
            facts.append(counted(preview.alternatives, "other take"))
        level = meter(self.ui.pulse.tile_peaks.get(tile.id, 0.0))
        about = (Span("  "), *level, Span("   " + " · ".join(facts), "quiet"))
        controls = self.field_lines(width, height - (height > 5), 1 + (width >= _TWO_COLUMNS_FROM))
        return [about, *controls] if height > 5 else controls

    def fields(self) -> list[Field]:
        chosen = self.ui.chosen()
        return [self._control(control, chosen[1]) for control in CONTROLS] if chosen else []

    def _control(self, control: Control, tile: Tile) -> Field:
        def change(step: int) -> None:
            stepped = "up" if step > 0 else "down"
            self._set(control, "toggle" if control.action == "reverse" else stepped)

        value, slider = control.value(tile.shape), None
        if scale := control.scale:
            slider = Slider(
                position(scale, value),
                position(scale, control.value(LoopParams())),
                lambda share: self._set(control, value_at(scale, share)),
            )
        return Field(control.action, control.read(value), change, slider, tile.kind)

    def _set(self, control: Control, value: object) -> None:
        song, tile = self.ui.cursor(self.ui.jam)
        self.ui.post(control.action, song + 1, tile + 1, value)

    def key(self, key: str) -> bool:
        if key == "backspace":
            self._set(CONTROLS[self.row], _RESTS.get(CONTROLS[self.row].action, 0))
        elif key in ("tab", "shift+tab"):
            jam = self.ui.jam
            places = [(s, t) for s, song in enumerate(jam.songs) for t in range(len(song.tiles))]
            here = places.index(self.ui.cursor(jam))
            self.ui.move_to(*places[(here + (1 if key == "tab" else -1)) % len(places)])
        elif self.ui.keymap.command(key) == "shape":
            self.ui.open(None)
        else:
            return super().key(key)
        return True
