"""The short lists: jams, outputs, MIDI controls, and how to split or subtract."""

import threading
from contextlib import suppress
from functools import partial

from tuimix.engine.playback.effects.table import KNOBS
from tuimix.jam import TRANSITIONS, JamSong, Tile
from tuimix.jobs.dispatch import SongRequest
from tuimix.library.settings import save_setting
from tuimix.problems import Problem
from tuimix.text import counted
from tuimix.tui.jobs import edits
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.picker import Option, Picker, matching
from tuimix.tui.state.job_queue import Job
from tuimix.tui.widgets.controls import CONTROLS


class Jams(Picker):
    placeholder = "type to narrow, or a new name"

    def __init__(self, stack: PanelStack) -> None:
        from tuimix.library.jams import list_jams

        here = stack.ui.state.name
        self._names = list(dict.fromkeys([here, *list_jams()]))
        options = [
            Option(name, partial(stack.perform, "open", name), "open now" * (name == here))
            for name in self._names
        ]
        super().__init__(stack, "Jams", options)

    def options(self, query: str) -> list[Option]:
        found, name = super().options(query), query.strip()
        if name and name not in self._names:
            found += [
                Option(f"Begin a new jam called {name}", partial(self.perform, "open", name)),
                Option(f"Save a copy of this jam as {name}", partial(self.perform, "copy", name)),
            ]
        return found


class Outputs(Picker):
    """It has the engine look for sound cards again, and lists those that are plugged in now."""

    def __init__(self, stack: PanelStack) -> None:
        output = stack.ui.state.output
        self._devices = output.devices
        names = list(self._names())
        chosen = names.index(output.wanted) if output.wanted in names else 0
        super().__init__(stack, "Where the sound goes", chosen=chosen)
        threading.Thread(target=self._look_again, daemon=True).start()

    def _look_again(self) -> None:
        with suppress(Problem):
            self.ui.engine.ask(lambda client: client.send("outputs"))

    def _names(self) -> dict[str, str]:
        cards = {name: name for name in self._devices}
        return {"device": "The system's default", **cards, "none": "None: keep time silently"}

    def options(self, query: str) -> list[Option]:
        in_use = self.ui.state.output.wanted
        options = [
            Option(label, partial(self._choose, wanted), "in use" * (wanted == in_use))
            for wanted, label in self._names().items()
        ]
        return matching(options, query) if query else options

    def show(self, width: int, height: int) -> int:
        if self._devices != (devices := self.ui.state.output.devices):
            self._devices = devices
            self.renew()
        return super().show(width, height)

    def _choose(self, wanted: str) -> None:
        self.perform("output", wanted)
        # Silence is for this run only: nobody wants to wonder tomorrow where the sound went.
        if wanted != "none":
            save_setting("device", "" if wanted == "device" else wanted)


def midi_controls(stack: PanelStack) -> Picker:
    knobs: list[tuple[str, tuple[object, ...]]] = []

    def learn(label: str, kind: str, *words: object) -> Option:
        if kind == "knob":
            knobs.append((label, words))
        return Option(label, partial(stack.perform, "learn", *words), kind)

    ui, options = stack.ui, []
    if chosen := ui.chosen():
        label, place = chosen[1].label, [index + 1 for index in ui.cursor.place(ui.jam)]
        options += [learn(f"{name} {label}", "pad", name, *place) for name in ("toggle", "solo")]
        options += [
            learn(f"swap {label} for the next that fits", "pad", "swap", *place, "next"),
            learn(f"swap {label} back", "pad", "swap", *place, "previous"),
            learn(f"fit {label}", "pad", "fit", *place),
        ]
        options.append(learn(f"try another version of {label}", "pad", "alternative", *place))
        options += [
            learn(f"{control.action} of {label}", "knob", control.action, *place)
            for control in CONTROLS
            if control.scale
        ]
        options += [
            learn(f"play {section.name} of {chosen[0].title}", "pad", "section", place[0], number)
            for number, section in enumerate(chosen[0].sections, 1)
        ]
    options += [learn(f"launch {s.label}", "pad", "scene", s.number) for s in ui.jam.scenes]
    options += [
        learn("master gain", "knob", "master"),
        learn("tempo", "knob", "tempo"),
        learn("beat repeat on or off", "pad", "repeat", "toggle"),
        *(learn(knob.name.replace("-", " "), "knob", knob.name) for knob in KNOBS),
        learn("pause or play", "pad", "pause", "toggle"),
        learn("tap the tempo", "pad", "tap"),
        learn("add the part that is missing", "pad", "fill"),
        *(learn(f"play a {name}", "pad", "transition", name) for name in TRANSITIONS),
        learn("record", "pad", "record"),
        learn("sample four bars", "pad", "sample", 4),
    ]
    options += [
        learn(f"{label}, endless", "encoder", "endless", *words) for label, words in tuple(knobs)
    ]
    if ui.jam.midi:
        learned = counted(len(ui.jam.midi), "control")
        options += [
            Option("Forget the last control", partial(stack.perform, "unlearn", "last")),
            Option("Forget them all", partial(stack.perform, "unlearn", "all"), learned),
        ]
    return Picker(stack, "MIDI: what should the next pad or knob do?", options)


def waiting_songs(stack: PanelStack) -> Picker:
    ui = stack.ui

    def move_up(job: Job) -> None:
        ui.jobs.move_up(job)
        ui.say(f"{job.title} is next.")

    jobs = [job for job in ui.jobs.queue if not job.started]
    options = [
        Option(job.title, partial(move_up, job), "has drafts" * bool(ui.jam.song(job.song)))
        for job in jobs
    ]
    sources = [job.song for job in jobs]
    chosen = sources.index(ui.memory.song) if ui.memory.song in sources else 0
    return Picker(stack, "Which song should be next?", options, chosen)


def splits(stack: PanelStack, song: JamSong, tile: Tile) -> Picker:
    def split(into: str) -> None:
        edits.request(stack.ui, SongRequest("split", target, (into,)))

    target = stack.ui.target(song, tile)
    options = [
        Option("Into stems", partial(split, "stems"), "vocals, drums, bass and other"),
        Option("Into tones and hits", partial(split, "harmonic"), "harmonic and percussive"),
    ]
    return Picker(stack, f"Split {tile.label}", options)


def subtractions(stack: PanelStack, song: JamSong, tile: Tile) -> Picker:
    ui, target = stack.ui, stack.ui.target(song, tile)
    rows = sorted(ui.jam.songs, key=lambda row: row.source_id != song.source_id)
    options = [
        Option(
            f"{number} {other.label}",
            partial(edits.request, ui, SongRequest("subtract", target, (ui.target(row, other),))),
            row.title,
            other.kind,
        )
        for row in rows
        for number, other in enumerate(row.tiles, 1)
        if other.id != tile.id
    ]
    return Picker(stack, f"Take which tile out of {tile.label}?", options)
