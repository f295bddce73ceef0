"""Finds songs among the files. Typing narrows the folder, or names any path."""

import os
import threading
from functools import partial
from itertools import islice
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding, BindingType

from tuimix.audio.files import AUDIO_SUFFIXES
from tuimix.library.sources import files_under
from tuimix.text import counted
from tuimix.tui.jobs import songs
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.picker import Option, Picker, matching
from tuimix.tui.state.messages import Changed
from tuimix.tui.widgets.lines import shorten_start

# Looking through a whole disk for a count would slow the keys down.
_MOST_FOLDERS_COUNTED = 1000


def _songs_under(folder: Path) -> str:
    if any(islice(os.walk(folder, followlinks=True), _MOST_FOLDERS_COUNTED, None)):
        return f"all the songs in over {_MOST_FOLDERS_COUNTED:,} folders"
    return counted(sum(1 for _ in files_under(folder, AUDIO_SUFFIXES, lambda _: None)), "song")


class Browser(Picker):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,backspace", "go_up", priority=True),
        Binding("right", "go_in", priority=True),
        Binding("tab", "choose_and_stay", priority=True),
    ]
    placeholder = "type a name, or a path from / or ~"

    def __init__(self, stack: PanelStack) -> None:
        super().__init__(stack, "")
        known = self.ui.memory.folder
        self._folder = Path(known if os.path.isdir(known) else os.path.realpath(os.curdir))  # noqa: PTH112
        self._listed: tuple[Path, list[tuple[str, bool]]] | None = None
        # What adding each folder would bring, in words, once that has been counted.
        self._counts: dict[Path, str] = {}
        self._has_counted = False

    def title(self) -> str:
        return f"Add from {shorten_start(str(self._folder), 56)}"

    def hints(self) -> list[tuple[str, str]]:
        return [("enter", "add or open"), ("↑↓", "move"), ("←", "up"), ("tab", "add and stay")]

    def options(self, query: str) -> list[Option]:
        parent, slash, name = query.rpartition("/")
        folder = Path(os.path.normpath(self._folder / os.path.expanduser(parent + slash)))  # noqa: PTH111
        entries = self._entries(folder)
        options = [
            self._folder_option(entry, folder / entry)
            if is_folder
            else Option(entry, partial(self._add, folder / entry))
            for entry, is_folder in entries
            if name.startswith(".") or not entry.startswith(".")
        ]
        if name:
            found = matching(options, name)
            # A file that is named in full is judged by its content, whatever its suffix.
            named = Option(name, partial(self._add, folder / name), "add this path")
            return found or [named]
        if folder not in self._counts:
            self._counts[folder] = ""
            threading.Thread(target=self._count_songs, args=(folder,), daemon=True).start()
        count = self._counts[folder]
        whole = Option("Add this whole folder", partial(self._add, folder), count, "good")
        up = self._folder_option("..", folder.parent)
        return [*options, *[whole] * bool(entries), up]

    def _count_songs(self, folder: Path) -> None:
        self._counts[folder], self._has_counted = _songs_under(folder), True
        self.ui.tell(Changed())

    def show(self, width: int, height: int) -> int:
        if self._has_counted:
            self._has_counted = False
            self.renew()
        return super().show(width, height)

    def _folder_option(self, name: str, folder: Path) -> Option:
        return Option(f"{name}/", partial(self._enter, folder), ink="bass", closes=False)

    def _entries(self, folder: Path) -> list[tuple[str, bool]]:
        if self._listed and self._listed[0] == folder:
            return self._listed[1]
        _, folders, files = next(os.walk(folder), ("", [], []))
        audio = [name for name in files if Path(name).suffix.lower() in AUDIO_SUFFIXES]
        entries = [(name, True) for name in sorted(folders, key=str.casefold)]
        entries += [(name, False) for name in sorted(audio, key=str.casefold)]
        self._listed = folder, entries
        return entries

    def _enter(self, folder: Path) -> None:
        if not os.access(folder, os.R_OK | os.X_OK):
            self.ui.say(f"{folder}: can't be opened. Check its permissions.", problem=True)
            return
        self._folder = folder
        self.field.clear()
        self.narrow()

    def _add(self, path: Path) -> None:
        self.ui.memory.folder = str(path.parent)
        self.add(path)

    def add(self, path: Path) -> None:
        songs.add_songs(self.ui, [path])

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """While there is text, these keys edit it."""
        return not (action in ("go_up", "go_in") and self.field.value)

    def action_go_up(self) -> None:
        left = f"{self._folder.name}/"
        self._enter(self._folder.parent)
        labels = [option.label for option in self.found]
        self.rows.highlighted = labels.index(left) if left in labels else 0

    def action_go_in(self) -> None:
        if not (option := self.found[self.rows.index]).closes:
            option.choose()

    def action_choose_and_stay(self) -> None:
        option = self.found[self.rows.index]
        option.choose()
        if option.closes:
            self.action_move(1)

    def paste(self, text: str) -> bool:
        """A file that is dropped on the browser is added like any other."""
        return False
