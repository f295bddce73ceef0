"""Whom the jam keeps time with."""

from tuimix.tui.screens.form import Form
from tuimix.tui.widgets.fields import ChoiceField, ControlField

_SWITCH = {"off": "off", "on": "on"}
_MIDI_CLOCK = {"off": "off", "out": "send it", "in": "follow it"}


class SyncPanel(Form):
    closed_by = ("sync",)

    def title(self) -> str:
        return "Play with other instruments"

    def hints(self) -> list[tuple[str, str]]:
        return [("↑↓←→", "adjust")]

    def show(self, width: int, height: int) -> int:
        return self.show_fields(width, height)

    def fields(self) -> list[ControlField | ChoiceField]:
        sync, jam, do = self.ui.state.sync, self.ui.jam, self.perform
        link = "on" if sync.source == "link" else "off"
        midi = "out" if sync.sends_clock else "in" if sync.source == "midi" else "off"
        lights = "on" if jam.lights else "off"
        return [
            ChoiceField("Link", _SWITCH, link, lambda word: do("link", word)),
            ChoiceField("MIDI clock", _MIDI_CLOCK, midi, lambda word: do("midi-clock", word)),
            ChoiceField("pad lights", _SWITCH, lights, lambda word: do("lights", word)),
            ControlField(
                "play early",
                f"{jam.sync_ms:g} ms",
                lambda step: do("sync-offset", "up" if step > 0 else "down"),
            ),
        ]
