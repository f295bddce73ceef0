"""Carries out a command: those that need the screen here, and all others in the engine."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from tuimix.engine.commands.grammar import LOOP, SONG, Text
from tuimix.jam import JamSong, Tile
from tuimix.library.settings import save_setting
from tuimix.problems import Problem
from tuimix.remote.session import listen_command
from tuimix.text import printable
from tuimix.tui.input.actions import ACTIONS
from tuimix.tui.input.dropped import dropped_paths
from tuimix.tui.jobs import songs
from tuimix.tui.screens import choices
from tuimix.tui.screens.browser import Browser
from tuimix.tui.screens.export import Export
from tuimix.tui.screens.extraction import Extraction
from tuimix.tui.screens.grid import GridFixes
from tuimix.tui.screens.palette import Palette
from tuimix.tui.screens.picker import Option, Picker
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.screens.reading import Help, Messages
from tuimix.tui.screens.remix import open_remix
from tuimix.tui.screens.tile_controls import TileControls
from tuimix.tui.screens.timeline import Timeline
from tuimix.tui.state.job_queue import Job
from tuimix.tui.widgets.tile_layout import moved

if TYPE_CHECKING:
    from tuimix.tui.app import ExitReason, Tuimix


class Dispatcher:
    def __init__(self, app: "Tuimix") -> None:
        self._app, self._ui = app, app.ui
        self._unfinished_exports: list[Job] = []
        ui = app.ui
        # The engine's actions that open a panel when they are given without their words.
        self._askers: dict[str, Callable[[], None]] = {
            "open": lambda: ui.open(choices.Jams(ui)),
            "output": lambda: ui.open(choices.outputs(ui)),
            "learn": lambda: ui.open(choices.midi_controls(ui)),
            "arrange": lambda: ui.open(Timeline(ui)),
            "add": lambda: ui.open(Browser(ui)),
        }
        # Each takes the values of its action's parameters, with the song and the tile themselves.
        self._handlers: dict[str, Callable[..., object]] = {
            "tile": self._toggle_number,
            "move": self._move,
            "shape": lambda song, tile: ui.open(TileControls(ui)),
            "take": partial(songs.next_take, ui),
            "subtract": lambda song, tile: ui.open(choices.subtractions(ui, song, tile)),
            "split": lambda song, tile: ui.open(choices.splits(ui, song, tile)),
            "add": lambda path: songs.add_songs(ui, dropped_paths(path)),
            "cancel": self._cancel,
            "export": lambda: ui.open(Export(ui)),
            "extract": lambda song: ui.open(Extraction(ui, song)),
            "grid": lambda song: ui.open(GridFixes(ui, song)),
            "fix": partial(songs.fix_grid, ui),
            "remix": partial(open_remix, ui),
            "help": lambda: ui.open(Help(ui)),
            "commands": lambda: ui.open(Palette(ui, self.run, self.perform)),
            "messages": lambda: ui.open(Messages(ui)),
            "yank": self._yank,
            "repaint": app.repaint_all,
            "theme": self._choose_theme,
            "detach": partial(self._leave, "detach"),
            "quit": partial(self._leave, "quit"),
        }

    def run(self, command: str) -> None:
        """A command less its song and loop, which are the cursor's. Asks for what is missing."""
        name, _, words = command.partition(" ")
        action, ui = ACTIONS[name], self._ui
        if action.target and not ui.chosen():
            ui.say(f"There are no loops yet. Press {ui.keymap.key('add')} to add a song.")
            return
        song, tile = ui.cursor(ui.jam)
        whole = action.command(words, song + 1, tile + 1)
        missing = action.parameters[len(whole) - 1 :]
        if not words and name in self._askers:
            self._askers[name]()
        elif any(p.default is None or isinstance(p, Text) for p in missing):
            title, usage = action.help.capitalize(), " ".join(p.usage for p in missing)
            ui.open(
                Prompt(
                    ui,
                    title,
                    lambda typed: self.perform([*whole, *typed.split()]),
                    placeholder=usage,
                    back=ui.panel,
                )
            )
        else:
            self.perform(whole)

    def perform(self, words: list[str]) -> None:
        """A whole command, as `tuimix send` takes it. Raises Problem."""
        action = ACTIONS[words[0]]
        values = list(action.read(words[1:]))
        if action.name not in self._handlers:
            self._ui.post(*words)
            return
        if SONG in action.target:
            values[: len(action.target)] = self._find(*values[: len(action.target)])
            if LOOP in action.target:
                self._ui.move_to(int(float(words[1])) - 1, int(float(words[2])) - 1)
        self._handlers[action.name](*values)

    def _find(self, song: int, loop: int | None = None) -> tuple[JamSong] | tuple[JamSong, Tile]:
        rows = self._ui.jam.songs
        if song > len(rows):
            raise Problem(f"There is no song {song}. The jam has {len(rows)}.")
        row = rows[song - 1]
        if loop and loop > len(row.tiles):
            raise Problem(f"{row.title} has no loop {loop}. It has {len(row.tiles)}.")
        return (row, row.tiles[loop - 1]) if loop else (row,)

    def _toggle_number(self, song: JamSong, number: int) -> None:
        sources = [row.source_id for row in self._ui.jam.songs]
        if number > len(song.tiles):
            self._ui.say(f"{song.title} has only {len(song.tiles)} loops.")
        elif song.source_id in sources:
            # The cursor comes along, so that the next key shapes the loop just played.
            self._ui.move_to(sources.index(song.source_id), number - 1)
            self._ui.post("toggle", sources.index(song.source_id) + 1, number)

    def _move(self, way: str) -> None:
        jam = self._ui.jam
        if counts := [len(song.tiles) for song in jam.songs]:
            columns = self._app.board.layout.columns
            self._ui.move_to(*moved(counts, columns, *self._ui.cursor(jam), way))

    def _cancel(self, which: str) -> None:
        ui = self._ui
        chosen = ui.chosen()
        here = [job for job in ui.all_jobs if chosen and job.song == chosen[0].source_id]
        jobs = ui.all_jobs if which == "all" else (here or ui.all_jobs)[:1]
        ui.cancel(*jobs)
        if which == "all":
            ui.jobs.clear()
        said = f"Cancelled {', '.join(job.title for job in jobs[:3])}{'…' * (len(jobs) > 3)}."
        if len(ui.all_jobs) > 1:
            said += f" To cancel the rest, type {ui.keymap.key('commands')}cancel all"
        ui.say(said if jobs else "Nothing is in progress.")

    def _leave(self, reason: "ExitReason") -> None:
        exports = [job for job in self._ui.edits.queue if not job.song]
        if exports and exports != self._unfinished_exports:
            self._unfinished_exports = exports
            key = self._ui.keymap.key(reason)
            raise Problem(f"An export is still being written. Press {key} again to give it up.")
        self._app.leave(reason)

    def _yank(self) -> None:
        unheard = None if self._ui.state.listeners else listen_command()
        showing = [notice.command for notice in self._ui.fresh_notices() if notice.command]
        if text := (showing[-1] if showing else unheard or self._ui.to_copy):
            self._app.copy_to_clipboard(printable(text))
            self._ui.say("Copied, if the terminal allows it.")
        else:
            self._ui.say("There is nothing to copy.")

    def _choose_theme(self) -> None:
        def choose(name: str) -> None:
            self._app.use_theme(name)
            save_setting("theme", name)

        names = sorted(self._app.available_themes)
        options = [Option(name, partial(choose, name)) for name in names]
        self._ui.open(Picker(self._ui, "Theme", options, names.index(self._app.theme)))
