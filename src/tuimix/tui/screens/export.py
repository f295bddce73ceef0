"""The export dialog. It remembers its choices."""

from functools import partial
from typing import ClassVar

import msgspec
from textual.binding import Binding, BindingType

from tuimix.engine.commands.edits import with_selection
from tuimix.export.formats import ENCODINGS, MIX_ENCODINGS
from tuimix.jam import Jam
from tuimix.jobs import tasks
from tuimix.remote.session import current_link
from tuimix.text import counted
from tuimix.tui.jobs.exports import choose_folder, deliver, last_folder
from tuimix.tui.jobs.takes import export_take, recent_takes
from tuimix.tui.screens.form import Form
from tuimix.tui.screens.pads import PadsPanel
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.screens.timeline import Timeline
from tuimix.tui.widgets.fields import LABEL_WIDTH, ChoiceField, ControlField
from tuimix.tui.widgets.lines import Span, shorten, shorten_start

# Each choice as it is stored, and as it reads. The first is the default.
_CHOICES = {
    "as": {
        "": "a folder of files",
        ".zip": "a zip, with loops.json and a picture",
        ".dawproject": "a DAWproject, with scenes and timeline",
    },
    "sound": {
        "own": "at the song's own tempo and pitch",
        "heard": "as it sounds in the jam",
    },
    "format": ENCODINGS,
    "rate": {"": "the song's own"}
    | {str(rate): f"{rate / 1000:g} kHz" for rate in (44100, 48000, 88200, 96000)},
}
_TIMELINE_CHOICES = {
    "sound": {"heard": _CHOICES["sound"]["heard"]},
    "format": MIX_ENCODINGS,
    "rate": _CHOICES["rate"] | {"": "the usual for its format"},
}
# The forms of the timeline: how each reads, and what it is written as.
_TIMELINES = {
    "timeline": ("the timeline as a mix", "one file"),
    "tracks": ("the timeline as tracks", "a file for each loop, all of one length"),
}
_TAKE_CHOICES = _TIMELINE_CHOICES | {
    "as": {"": "one file", "tracks": _TIMELINES["tracks"][1]},
    "sound": {"heard": "as you played it"},
    "rate": {"": "the usual for its format"},
}
_SLICES = {"as": {"": "a file for each slice, an SFZ instrument and MIDI"}}


class Export(Form):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "export"), Binding("f", "folder")]

    def __init__(self, stack: PanelStack) -> None:
        super().__init__(stack)
        self._width = 80
        self._takes = recent_takes(self.ui.state.name, self.ui.state.recording)
        # An open panel, a new take or selected tiles say more than what was exported last time.
        if isinstance(stack.top, Timeline) and self.ui.jam.timeline:
            if self._chosen("what") not in _TIMELINES:
                self._choose("what", "timeline")
        elif isinstance(stack.top, PadsPanel) and self.ui.jam.kit:
            self._choose("what", "pads")
        elif self.ui.has_new_take and self._takes:
            self._choose("what", f"take {next(iter(self._takes))}")
        elif "selected" in self._scopes(self.ui.jam):
            self._choose("what", "selected")

    def title(self) -> str:
        return "Export"

    def stale(self) -> bool:
        return not self.ui.jam.songs

    def hints(self) -> list[tuple[str, str]]:
        folder = [] if current_link() else [("f", "folder")]
        return [("enter", "export"), ("↑↓←→", "choose"), *folder]

    def _scopes(self, jam: Jam) -> dict[str, str]:
        scopes = {}
        if selected := sum(tile.selected for _, tile in jam.tiles()):
            scopes["selected"] = counted(selected, "selected loop")
        if playing := len(jam.audible()):
            scopes["playing"] = f"what is playing ({counted(playing, 'loop')})"
        if chosen := self.ui.chosen():
            song, page = chosen[0], self.ui.cursor.page(chosen[0])
            scopes["song"] = f"{shorten(song.title, 28)} ({counted(len(song.tiles), 'loop')})"
            if page and len(page.tiles) < len(song.tiles):
                name = f"{shorten(song.title, 16)}, {shorten(page.label, 11)}"
                scopes["section"] = f"{name} ({counted(len(page.tiles), 'loop')})"
        scopes["jam"] = f"the whole jam ({counted(len(list(jam.tiles())), 'loop')})"
        if jam.timeline:
            scopes |= {what: text for what, (text, _) in _TIMELINES.items()}
        if playing:
            scopes["scene"] = "the mix of what is playing"
        scopes |= {f"scene {s.number}": f"the mix of {s.label}" for s in jam.scenes}
        if chosen:
            scopes["hits"] = f"every hit of {shorten(chosen[1].label, 24)}"
        if jam.kit:
            pattern = f", playing {shorten(row.title, 16)}" if (row := jam.pattern_song) else ""
            scopes["pads"] = f"the pads ({counted(len(jam.kit.slices), 'slice')}){pattern}"
        return scopes | {
            f"take {name}": f"the take of {when}" for name, when in self._takes.items()
        }

    def _choices(self) -> dict[str, dict[str, str]]:
        choices = {"what": self._scopes(self.ui.jam)} | _CHOICES
        what = self.ui.memory.export.get("what", "")
        if what in _TIMELINES and what in choices["what"]:
            choices |= _TIMELINE_CHOICES | {"as": {"": _TIMELINES[what][1]}}
        elif what.startswith("take ") and what in choices["what"]:
            choices |= _TAKE_CHOICES
        elif what in ("hits", "pads") and what in choices["what"]:
            choices |= _SLICES | (
                {"sound": {"heard": "at the jam's tempo"}} if what == "pads" else {}
            )
        return choices

    def _chosen(self, name: str) -> str:
        choices, last = self._choices()[name], self.ui.memory.export.get(name, "")
        return last if last in choices else next(iter(choices))

    def fields(self) -> list[ChoiceField | ControlField]:
        fields: list[ChoiceField | ControlField] = [
            ChoiceField(name, choices, self._chosen(name), partial(self._choose, name))
            for name, choices in self._choices().items()
        ]
        if current_link():
            return fields
        folder = shorten_start(last_folder(self.ui), self._width - LABEL_WIDTH - len("‹  ›"))
        return [*fields, ControlField("folder", folder, lambda _: self.action_folder())]

    def _choose(self, name: str, choice: str) -> None:
        if len(self._choices()[name]) > 1:
            self.ui.memory.export[name] = choice

    def show(self, width: int, height: int) -> int:
        self._width, below = width, []
        if link := current_link():
            home = shorten_start(link.home, width - 30)
            below.append((Span(f"  It goes to {home} on your machine.", "quiet"),))
        return self.show_fields(width, height, below=below)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return not (action == "folder" and current_link())

    def action_folder(self) -> None:
        answered, folder = partial(choose_folder, self.ui), last_folder(self.ui)
        self.stack.push(Prompt(self.stack, "Export to this folder", answered, folder))

    def action_export(self) -> None:
        what, _, which = self._chosen("what").partition(" ")
        if what == "take":
            given = which, self._chosen("format"), self._chosen("as") == "tracks"
            deliver(self.ui, "Export", lambda run, folder: run(export_take, folder, *given))
        else:
            self._export_loops(what, which)
        self.ui.has_new_take = False
        self.close()

    def _export_loops(self, what: str, scene: str) -> None:
        ui, state = self.ui, self.ui.state
        jam, rate = state.jam, self._chosen("rate")
        song, _ = ui.cursor.place(jam)
        row = jam.songs[song]
        name = row.title if what == "song" else state.name
        if what == "section" and (page := ui.cursor.page(row)):
            ids = {row.tiles[index].id for index in page.tiles}
            jam = with_selection(jam, frozenset(ids))
            what, name = "selected", f"{row.title} {page.name or page.letter}"
        number = song + 1 if what == "song" else int(scene) if scene else None
        if what == "hits" and (chosen := ui.chosen()):
            number, name = chosen[1].id, f"{row.title} {chosen[1].label}"
        choices = {
            "what": what,
            "number": number,
            "as_heard": self._chosen("sound") == "heard",
            "format": {"encoding": self._chosen("format"), "sample_rate": int(rate or 0) or None},
        }
        given = msgspec.to_builtins(jam), name, choices, self._chosen("as")
        deliver(ui, "Export", lambda run, folder: run(tasks.export, folder, *given))
