"""The short lists: jams, outputs, MIDI controls, and how to split or subtract."""

from functools import partial

from tuimix.jam import JamSong, Tile
from tuimix.library.settings import save_setting
from tuimix.tui import songs
from tuimix.tui.desk import Desk
from tuimix.tui.lines import counted
from tuimix.tui.panels.controls import CONTROLS
from tuimix.tui.panels.picker import Option, Picker


class Jams(Picker):
    placeholder = "type to narrow, or a new name"

    def __init__(self, desk: Desk) -> None:
        from tuimix.library.jams import list_jams

        here = desk.state.name
        self._names = list(dict.fromkeys([here, *list_jams()]))
        options = [
            Option(name, partial(desk.post, "open", name), "open now" * (name == here))
            for name in self._names
        ]
        super().__init__(desk, "Jams", options)

    def options(self, query: str) -> list[Option]:
        found, name = super().options(query), query.strip()
        if name and name not in self._names:
            found += [
                Option(f"Begin a new jam called {name}", partial(self.desk.post, "open", name)),
                Option(f"Save a copy of this jam as {name}", partial(self.desk.post, "copy", name)),
            ]
        return found


def outputs(desk: Desk) -> Picker:
    def choose(wanted: str) -> None:
        desk.post("output", wanted)
        # Silence is for this run only: nobody wants to wonder tomorrow where the sound went.
        if wanted != "none":
            save_setting("device", "" if wanted == "device" else wanted)

    output = desk.state.output
    names = {"device": "The system's default"} | {name: name for name in output.devices}
    names["none"] = "None: keep time silently"
    options = [
        Option(label, partial(choose, wanted), "in use" * (wanted == output.wanted))
        for wanted, label in names.items()
    ]
    chosen = list(names).index(output.wanted) if output.wanted in names else 0
    return Picker(desk, "Where the sound goes", options, chosen)


def midi_controls(desk: Desk) -> Picker:
    def learn(label: str, kind: str, *words: object) -> Option:
        return Option(label, partial(desk.post, "learn", *words), kind)

    options = []
    if chosen := desk.chosen():
        label, place = chosen[1].label, [index + 1 for index in desk.cursor(desk.jam)]
        options += [learn(f"{name} {label}", "pad", name, *place) for name in ("toggle", "solo")]
        options += [
            learn(f"{control.action} of {label}", "knob", control.action, *place)
            for control in CONTROLS
            if control.scale
        ]
    options += [learn(f"launch {s.label}", "pad", "scene", s.number) for s in desk.jam.scenes]
    options += [
        learn("master gain", "knob", "master"),
        learn("tempo", "knob", "tempo"),
        learn("pause or play", "pad", "pause", "toggle"),
        learn("tap the tempo", "pad", "tap"),
        learn("record", "pad", "record"),
    ]
    if desk.jam.midi:
        learned = counted(len(desk.jam.midi), "control")
        options += [
            Option("Forget the last control", partial(desk.post, "unlearn", "last")),
            Option("Forget them all", partial(desk.post, "unlearn", "all"), learned),
        ]
    return Picker(desk, "MIDI: what should the next pad or knob do?", options)


def splits(desk: Desk, song: JamSong, tile: Tile) -> Picker:
    split = partial(songs.split, desk, song, tile)
    options = [
        Option("Into stems", partial(split, "stems"), "vocals, drums, bass and other"),
        Option("Into tones and hits", partial(split, "harmonic"), "harmonic and percussive"),
    ]
    return Picker(desk, f"Split {tile.label}", options)


def subtractions(desk: Desk, song: JamSong, tile: Tile) -> Picker:
    rows = sorted(desk.jam.songs, key=lambda row: row.source_id != song.source_id)
    options = [
        Option(
            f"{number} {other.label}",
            partial(songs.subtract, desk, song, tile, other),
            row.title,
            other.kind,
        )
        for row in rows
        for number, other in enumerate(row.tiles, 1)
        if other.id != tile.id
    ]
    return Picker(desk, f"Take which tile out of {tile.label}?", options)
