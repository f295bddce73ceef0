"""The remix screen: the whole song, with a fader for each stem."""

from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType

from tuimix.engine.commands.actions import STEM_GAIN, THRESHOLD
from tuimix.engine.ipc.protocol import Remix
from tuimix.music import STEMS
from tuimix.remote.session import current_link
from tuimix.text import minutes
from tuimix.tui.jobs.exports import choose_folder, last_folder
from tuimix.tui.jobs.remixes import save_remix
from tuimix.tui.screens.form import Form
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.widgets.controls import decibels, position, value_at
from tuimix.tui.widgets.fields import ControlField, Slider
from tuimix.tui.widgets.header import meter
from tuimix.tui.widgets.lines import Span, Target, wrapped
from tuimix.tui.widgets.waveform import waveform

_INKS = {"vocals": "vocal", "drums": "drums", "bass": "bass", "other": "chords"}
_WIDEST_FADERS = 110
# As wide as the switches and the meter after a fader.
_BLANK = (Span(" " * 15),)
_MASKS = (
    "With a threshold, each sound goes whole to the surest stem, or to none. "
    "Higher is cleaner, and thinner."
)


class RemixPanel(Form):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "pause"),
        Binding("m", "switch('stem-mute')"),
        Binding("s", "switch('stem-solo')"),
        *(Binding(str(row + 1), f"mute({row})") for row in range(len(STEMS))),
        Binding("comma", "seek(-1)"),
        Binding("full_stop", "seek(1)"),
        Binding("backspace", "reset"),
        Binding("e", "save"),
    ]
    tall = True
    passes_keys = False
    closed_by = ("quit", "remix")

    def __init__(self, stack: PanelStack, remix: Remix) -> None:
        super().__init__(stack)
        self._first = remix

    @property
    def _remix(self) -> Remix:
        return self.ui.state.remix or self._first

    def stale(self) -> bool:
        return self.ui.state.remix is None

    def title(self) -> str:
        return f"Remix · {self._remix.title}"

    def hints(self) -> list[tuple[str, str]]:
        return [
            ("↑↓←→", "adjust"),
            ("e", "save"),
            ("space", "pause" if self.ui.state.playing else "play"),
            ("m", "mute"),
            ("s", "solo"),
            (",.", "seek"),
            ("backspace", "reset"),
        ]

    def show(self, width: int, height: int) -> int:
        remix, seconds = self._remix, self.ui.readings.remix_seconds
        faders = min(width, _WIDEST_FADERS)
        advice = wrapped(_MASKS, width, "quiet")
        rows = min(12, height - len(self.fields()) - len(advice) - 3)
        if rows < 1:
            return self.show_fields(faders, height)
        stems_id, outline = self.ui.outline
        wave = waveform(
            outline if stems_id == remix.stems_id else (0.0,),
            (width, rows),
            "pad",
            plain=self.ui.plain,
            head=int(seconds / max(remix.duration, 1) * width),
            target=("slider", len(STEMS) + 1),
        )
        self.show_fields(faders, height, above=[*wave, ()], below=[(), *advice])
        return height

    def fields(self) -> list[ControlField]:
        remix, seconds = self._remix, self.ui.readings.remix_seconds
        threshold = Slider(
            remix.threshold or 0,
            0,
            lambda share: self.perform("threshold", value_at(THRESHOLD, (1 + share) / 2) or "off"),
        )
        place = Slider(
            min(1, seconds / max(remix.duration, 1)),
            0,
            lambda share: self.perform("seek", round(share * remix.duration, 2)),
        )
        masks = "off" if remix.threshold is None else f"{remix.threshold:.2f}"
        sign = Span("▶ " if self.ui.state.playing else "■ ", "good")
        length = sign, Span(f"of {minutes(remix.duration):10}", "quiet")
        return [
            *(self._fader(index, name) for index, name in enumerate(STEMS)),
            ControlField(
                "threshold", masks, partial(self._step, "threshold"), threshold, after=_BLANK
            ),
            ControlField(
                "position", minutes(seconds), partial(self._step, "seek"), place, after=length
            ),
        ]

    def _fader(self, index: int, name: str) -> ControlField:
        remix = self._remix
        switches = [
            Span(f" {letter} ", f"{ink} bold reverse" if on else "faint", (command, index))
            for letter, ink, on, command in (
                ("M", "warning", remix.muted[index], "stem-mute"),
                ("S", "good", remix.soloed[index], "stem-solo"),
            )
        ]
        slider = Slider(
            position(STEM_GAIN, remix.gains_db[index]),
            0.5,
            lambda share: self.perform("stem", name, value_at(STEM_GAIN, share)),
        )
        after = (*switches, Span(" "), *meter(self.ui.readings.stem_peaks[index]))
        change = partial(self._step, f"stem {name}")
        return ControlField(
            name, decibels(remix.gains_db[index]), change, slider, _INKS[name], after
        )

    def _step(self, command: str, step: int) -> None:
        self.perform(*command.split(), "up" if step > 0 else "down")

    async def press(self, key: str) -> bool:
        return await super().press(
            "space" if self.ui.keymap.command(key) == "pause toggle" else key
        )

    def action_pause(self) -> None:
        self.perform("pause", "toggle")

    def action_switch(self, action: str) -> None:
        if self.row < len(STEMS):
            self.perform(action, STEMS[self.row])

    def action_mute(self, row: int) -> None:
        self.go_to(row)
        self.action_switch("stem-mute")

    def action_seek(self, step: int) -> None:
        self._step("seek", step)

    def action_reset(self) -> None:
        resets = [*(("stem", name, 0) for name in STEMS), ("threshold", "off"), ("seek", 0)]
        self.perform(*resets[self.row])

    def action_save(self) -> None:
        def save(folder: str) -> None:
            choose_folder(self.ui, folder)
            save_remix(self.ui, self._remix)

        if current_link():
            save("")
        else:
            title = "Save the remix in this folder"
            self.stack.push(Prompt(self.stack, title, save, last_folder(self.ui)))

    def click(self, target: Target, share: float) -> None:
        super().click(target, share)
        if target[0] in ("stem-mute", "stem-solo"):
            self.action_switch(str(target[0]))

    def close(self) -> None:
        self.ui.closed_remix = self._remix.stems_id
        self.perform("close-remix")
        super().close()
