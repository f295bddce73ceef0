"""The export dialog. It remembers its choices."""

from functools import partial
from typing import ClassVar

import msgspec
from textual.binding import Binding, BindingType

from tuimix.export.formats import ENCODINGS
from tuimix.jam import Jam
from tuimix.remote.session import current_link
from tuimix.text import counted
from tuimix.tui.jobs.exports import choose_folder, deliver, last_folder
from tuimix.tui.screens.form import Form
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.prompt import Prompt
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


class Export(Form):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "export"), Binding("f", "folder")]

    def __init__(self, stack: PanelStack) -> None:
        super().__init__(stack)
        self._width = 80
        # Tiles that were just selected say more than what was exported last time.
        if "selected" in self._scopes(self.ui.jam):
            self.ui.memory.export["what"] = "selected"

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
            loops = counted(len(chosen[0].tiles), "loop")
            scopes["song"] = f"{shorten(chosen[0].title, 30)} ({loops})"
        scopes["jam"] = f"the whole jam ({counted(len(list(jam.tiles())), 'loop')})"
        if playing:
            scopes["scene"] = "the mix of what is playing"
        return scopes | {f"scene {s.number}": f"the mix of {s.label}" for s in jam.scenes}

    def _choices(self) -> dict[str, dict[str, str]]:
        return {"what": self._scopes(self.ui.jam)} | _CHOICES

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
        ui, state = self.ui, self.ui.state
        what, _, scene = self._chosen("what").partition(" ")
        song, _ = ui.cursor.place(state.jam)
        rate = self._chosen("rate")
        arguments = {
            "jam": msgspec.to_builtins(state.jam),
            "name": state.jam.songs[song].title if what == "song" else state.name,
            "suffix": self._chosen("as"),
            "choices": {
                "what": what,
                "number": song + 1 if what == "song" else int(scene) if scene else None,
                "as_heard": self._chosen("sound") == "heard",
                "format": {
                    "encoding": self._chosen("format"),
                    "sample_rate": int(rate or 0) or None,
                },
            },
        }
        deliver(ui, "Export", "export", lambda: arguments)
        self.close()
