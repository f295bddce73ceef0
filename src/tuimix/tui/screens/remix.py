"""The remix screen: the whole song, with a fader for each stem."""

from dataclasses import asdict
from functools import partial
from typing import Any

from tuimix.analysis.parallel.worker_process import WorkerProcess
from tuimix.engine.commands.actions import STEM_GAIN, THRESHOLD
from tuimix.engine.ipc.protocol import Remix
from tuimix.jam import JamSong
from tuimix.music import STEMS
from tuimix.problems import Problem
from tuimix.remote.session import current_link
from tuimix.text import minutes
from tuimix.tui.jobs.exports import choose_folder, deliver, last_folder
from tuimix.tui.jobs.songs import TASKS, source_of
from tuimix.tui.screens.form import Field, Form, Slider
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.controls import decibels, position, value_at
from tuimix.tui.widgets.header import meter
from tuimix.tui.widgets.lines import Line, Span, Target, wrapped
from tuimix.tui.widgets.waveform import waveform

_INKS = {"vocals": "vocal", "drums": "drums", "bass": "bass", "other": "keys"}
_MASKS = (
    "With a threshold, each sound goes whole to the surest stem, or to none. "
    "Higher is cleaner, and thinner."
)


def open_remix(ui: UiState, song: JamSong) -> None:
    def work(job: Job, worker: WorkerProcess) -> str:
        stems_id, outline = worker.run(f"{TASKS}:remix_stems", _source(ui, song), job.progress)
        ui.outline = stems_id, tuple(outline)
        return ui.engine.ask(lambda client: client.open_remix(stems_id, song.title))

    ui.edits.add(Job(song.title, work, song.source_id))


def _source(ui: UiState, song: JamSong) -> dict[str, Any]:
    preview = ui.previews.song(song.id)
    recipe = preview.recipe if preview else ui.settings.recipe()
    return {"path": str(source_of(ui, song)), "recipe": asdict(recipe)}


class RemixPanel(Form):
    tall = True
    passes_keys = False

    def __init__(self, ui: UiState, remix: Remix) -> None:
        super().__init__(ui)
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

    def lines(self, width: int, height: int) -> list[Line]:
        remix, seconds = self._remix, self.ui.pulse.remix_seconds
        controls = self.field_lines(min(width, 110), height)
        advice = wrapped(_MASKS, width, "quiet")
        rows = min(12, height - len(controls) - len(advice) - 3)
        if rows < 1:
            return controls
        stems_id, outline = self.ui.outline
        wave = waveform(
            outline if stems_id == remix.stems_id else (0.0,),
            (width, rows),
            "pad",
            plain=self.ui.plain,
            head=int(seconds / max(remix.duration, 1) * width),
            target=("slider", len(STEMS) + 1),
        )
        return [*wave, (), *controls, (), *advice, *[()] * height][:height]

    def fields(self) -> list[Field]:
        remix, seconds = self._remix, self.ui.pulse.remix_seconds
        post = self.ui.post
        threshold = Slider(
            remix.threshold or 0,
            0,
            lambda share: post("threshold", value_at(THRESHOLD, (1 + share) / 2) or "off"),
        )
        place = Slider(
            min(1, seconds / max(remix.duration, 1)),
            0,
            lambda share: post("seek", round(share * remix.duration, 2)),
        )
        masks = "off" if remix.threshold is None else f"{remix.threshold:.2f}"
        sign = Span("▶ " if self.ui.state.playing else "■ ", "good")
        length = sign, Span(f"of {minutes(remix.duration):10}", "quiet")
        return [
            *(self._fader(index, name) for index, name in enumerate(STEMS)),
            Field("threshold", masks, partial(self._step, "threshold"), threshold, after=_BLANK),
            Field("position", minutes(seconds), partial(self._step, "seek"), place, after=length),
        ]

    def _fader(self, index: int, name: str) -> Field:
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
            lambda share: self.ui.post("stem", name, value_at(STEM_GAIN, share)),
        )
        after = (*switches, Span(" "), *meter(self.ui.pulse.stem_peaks[index]))
        change = partial(self._step, f"stem {name}")
        return Field(name, decibels(remix.gains_db[index]), change, slider, _INKS[name], after)

    def _step(self, command: str, step: int) -> None:
        self.ui.post(*command.split(), "up" if step > 0 else "down")

    def key(self, key: str) -> bool:
        ui, command = self.ui, self.ui.keymap.command(key)
        resets = [*(("stem", name, 0) for name in STEMS), ("threshold", "off"), ("seek", 0)]
        if key == "space" or command == "pause toggle":
            ui.post("pause", "toggle")
        elif key in ("m", "s") and self.row < len(STEMS):
            ui.post("stem-mute" if key == "m" else "stem-solo", STEMS[self.row])
        elif key in ("1", "2", "3", "4"):
            self.row = int(key) - 1
            ui.post("stem-mute", STEMS[self.row])
        elif key in (",", "."):
            self._step("seek", 1 if key == "." else -1)
        elif key == "backspace":
            ui.post(*resets[self.row])
        elif key == "e":
            self._ask_where()
        elif key == "escape" or command in ("quit", "remix"):
            ui.closed_remix = self._remix.stems_id
            ui.post("close-remix")
            ui.open(None)
        else:
            return super().key(key)
        return True

    def click(self, target: Target, share: float) -> None:
        super().click(target, share)
        if target[0] in ("stem-mute", "stem-solo"):
            self.ui.post(target[0], STEMS[self.row])

    def _ask_where(self) -> None:
        if current_link():
            self._save("")
        else:
            title, folder = "Save the remix in this folder", last_folder(self.ui)
            self.ui.open(Prompt(self.ui, title, self._save, folder, back=self))

    def _save(self, folder: str) -> None:
        ui, remix = self.ui, self._remix
        # Two songs may share a title, and then it is the one under the cursor.
        rows = [*(ui.chosen() or ())[:1], *ui.jam.songs]
        song = next((row for row in rows if row.title.startswith(remix.title)), None)
        if song is None:
            raise Problem(f"{remix.title} has left the jam. Add it again to save its remix.")
        mix = {"gains": remix.gains, "threshold": remix.threshold}
        choose_folder(ui, folder)
        deliver(ui, "Remix", "save_remix", lambda: _source(ui, song) | mix)
        ui.say("Saving the remix…")


_BLANK = (Span(" " * 15),)
