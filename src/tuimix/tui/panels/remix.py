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
from tuimix.tui.desk import Desk
from tuimix.tui.exporting import choose_folder, deliver, last_folder
from tuimix.tui.jobs import Job
from tuimix.tui.lines import Line, Span, Target, minutes, wrapped
from tuimix.tui.panels.controls import decibels, position, value_at
from tuimix.tui.panels.form import Field, Form, Slider
from tuimix.tui.panels.prompt import Prompt
from tuimix.tui.songs import TASKS, source_of
from tuimix.tui.widgets.header import meter
from tuimix.tui.widgets.waveform import waveform

_INKS = {"vocals": "vocal", "drums": "drums", "bass": "bass", "other": "keys"}
_MASKS = (
    "With a threshold, each sound goes whole to the surest stem, or to none. "
    "Higher is cleaner, and thinner."
)


def open_remix(desk: Desk, song: JamSong) -> None:
    def work(job: Job, helper: WorkerProcess) -> str:
        stems_id, outline = helper.run(f"{TASKS}:remix_stems", _source(desk, song), job.progress)
        desk.outline = stems_id, tuple(outline)
        return desk.link.ask(lambda client: client.open_remix(stems_id, song.title))

    desk.edits.add(Job(song.title, work, song.source_id))


def _source(desk: Desk, song: JamSong) -> dict[str, Any]:
    sketch = desk.sketches.song(song.id)
    recipe = sketch.recipe if sketch else desk.settings.recipe()
    return {"path": str(source_of(desk, song)), "recipe": asdict(recipe)}


class RemixPanel(Form):
    tall = True
    passes_keys = False

    def __init__(self, desk: Desk, remix: Remix) -> None:
        super().__init__(desk)
        self._first = remix

    @property
    def _remix(self) -> Remix:
        return self.desk.state.remix or self._first

    def stale(self) -> bool:
        return self.desk.state.remix is None

    def title(self) -> str:
        return f"Remix · {self._remix.title}"

    def hints(self) -> list[tuple[str, str]]:
        return [
            ("↑↓←→", "adjust"),
            ("e", "save"),
            ("space", "pause" if self.desk.state.playing else "play"),
            ("m", "mute"),
            ("s", "solo"),
            (",.", "seek"),
            ("backspace", "reset"),
        ]

    def lines(self, width: int, height: int) -> list[Line]:
        remix, seconds = self._remix, self.desk.pulse.remix_seconds
        controls = self.field_lines(min(width, 110), height)
        advice = wrapped(_MASKS, width, "quiet")
        rows = min(12, height - len(controls) - len(advice) - 3)
        if rows < 1:
            return controls
        stems_id, outline = self.desk.outline
        wave = waveform(
            outline if stems_id == remix.stems_id else (0.0,),
            (width, rows),
            "pad",
            plain=self.desk.plain,
            head=int(seconds / max(remix.duration, 1) * width),
            target=("slider", len(STEMS) + 1),
        )
        return [*wave, (), *controls, (), *advice, *[()] * height][:height]

    def fields(self) -> list[Field]:
        remix, seconds = self._remix, self.desk.pulse.remix_seconds
        post = self.desk.post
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
        sign = Span("▶ " if self.desk.state.playing else "■ ", "good")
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
            lambda share: self.desk.post("stem", name, value_at(STEM_GAIN, share)),
        )
        after = (*switches, Span(" "), *meter(self.desk.pulse.stem_peaks[index]))
        change = partial(self._step, f"stem {name}")
        return Field(name, decibels(remix.gains_db[index]), change, slider, _INKS[name], after)

    def _step(self, command: str, step: int) -> None:
        self.desk.post(*command.split(), "up" if step > 0 else "down")

    def key(self, key: str) -> bool:
        desk, command = self.desk, self.desk.keymap.command(key)
        resets = [*(("stem", name, 0) for name in STEMS), ("threshold", "off"), ("seek", 0)]
        if key == "space" or command == "pause toggle":
            desk.post("pause", "toggle")
        elif key in ("m", "s") and self.row < len(STEMS):
            desk.post("stem-mute" if key == "m" else "stem-solo", STEMS[self.row])
        elif key in ("1", "2", "3", "4"):
            self.row = int(key) - 1
            desk.post("stem-mute", STEMS[self.row])
        elif key in (",", "."):
            self._step("seek", 1 if key == "." else -1)
        elif key == "backspace":
            desk.post(*resets[self.row])
        elif key == "e":
            self._ask_where()
        elif key == "escape" or command in ("quit", "remix"):
            desk.closed_remix = self._remix.stems_id
            desk.post("close-remix")
            desk.open(None)
        else:
            return super().key(key)
        return True

    def click(self, target: Target, share: float) -> None:
        super().click(target, share)
        if target[0] in ("stem-mute", "stem-solo"):
            self.desk.post(target[0], STEMS[self.row])

    def _ask_where(self) -> None:
        if current_link():
            self._save("")
        else:
            title, folder = "Save the remix in this folder", last_folder(self.desk)
            self.desk.open(Prompt(self.desk, title, self._save, folder, back=self))

    def _save(self, folder: str) -> None:
        desk, remix = self.desk, self._remix
        # Two songs may share a title, and then it is the one under the cursor.
        rows = [*(desk.chosen() or ())[:1], *desk.jam.songs]
        song = next((row for row in rows if row.title.startswith(remix.title)), None)
        if song is None:
            raise Problem(f"{remix.title} has left the jam. Add it again to save its remix.")
        mix = {"gains": remix.gains, "threshold": remix.threshold}
        choose_folder(desk, folder)
        deliver(desk, "Remix", "save_remix", lambda: _source(desk, song) | mix)
        desk.say("Saving the remix…")


_BLANK = (Span(" " * 15),)
