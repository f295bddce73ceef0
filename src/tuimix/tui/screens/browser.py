"""Finds songs among the files. Typing narrows the folder, or names any path."""

import os
from functools import partial
from pathlib import Path

from tuimix.audio.files import AUDIO_SUFFIXES
from tuimix.tui.jobs import songs
from tuimix.tui.screens.picker import Option, Picker, matching
from tuimix.tui.screens.typing_line import TypingLine
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import shorten_start


class Browser(Picker):
    placeholder = "type a name, or a path from / or ~"

    def __init__(self, ui: UiState) -> None:
        super().__init__(ui, "")
        known = ui.memory.folder
        self._folder = Path(known if os.path.isdir(known) else os.path.realpath(os.curdir))  # noqa: PTH112
        self._listed: tuple[Path, list[tuple[str, bool]]] | None = None
        self.narrow()

    def title(self) -> str:
        return f"Add from {shorten_start(str(self._folder), 56)}"

    def hints(self) -> list[tuple[str, str]]:
        return [("enter", "add or open"), ("↑↓", "move"), ("←", "up"), ("tab", "add and stay")]

    def options(self, query: str) -> list[Option]:
        parent, slash, name = query.rpartition("/")
        folder = Path(os.path.normpath(self._folder / os.path.expanduser(parent + slash)))  # noqa: PTH111
        entries = self._entries(folder)
        options = [
            Option(f"{entry}/", partial(self._enter, folder / entry), ink="bass")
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
        count = sum(not is_folder for _, is_folder in entries)
        whole = Option("Add this whole folder", partial(self._add, folder), f"{count} here", "good")
        up = Option("../", partial(self._enter, folder.parent), ink="bass")
        return [*options, *[whole] * bool(entries), up]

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
        self.ui.open(self)
        if not os.access(folder, os.R_OK | os.X_OK):
            self.ui.say(f"{folder}: can't be opened. Check its permissions.", problem=True)
            return
        self._folder, self.query = folder, TypingLine()
        self.narrow()

    def _add(self, path: Path) -> None:
        self.ui.memory.folder = str(path.parent)
        songs.add_songs(self.ui, [path])

    def key(self, key: str) -> bool:
        if key in ("left", "backspace") and not self.query.text:
            left = self._folder.name
            self._enter(self._folder.parent)
            labels = [option.label for option in self.found]
            self.index = labels.index(f"{left}/") if f"{left}/" in labels else 0
        elif key == "right" and not self.query.text:
            if self.found[self.index].label.endswith("/"):
                self.found[self.index].choose()
        elif key == "tab":
            option = self.found[self.index]
            option.choose()
            if not option.label.endswith("/"):
                super().key("down")
        else:
            return super().key(key)
        return True

    def paste(self, text: str) -> bool:
        """A file that is dropped on the browser is added like any other."""
        return False
