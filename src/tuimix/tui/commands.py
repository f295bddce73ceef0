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
from tuimix.tui import songs
from tuimix.tui.actions import ACTIONS
from tuimix.tui.dropped import dropped_paths
from tuimix.tui.jobs import Job
from tuimix.tui.panels import choices
from tuimix.tui.panels.browser import Browser
from tuimix.tui.panels.export import Export
from tuimix.tui.panels.extraction import Extraction
from tuimix.tui.panels.grid import GridFixes
from tuimix.tui.panels.palette import Palette
from tuimix.tui.panels.picker import Option, Picker
from tuimix.tui.panels.prompt import Prompt
from tuimix.tui.panels.reading import Help, Messages
from tuimix.tui.panels.remix import open_remix
from tuimix.tui.panels.shaping import Shaping
from tuimix.tui.panels.timeline import Timeline
from tuimix.tui.widgets.arrangement import moved

if TYPE_CHECKING:
    from tuimix.tui.app import Parting, Tuimix


class Commands:
    def __init__(self, app: "Tuimix") -> None:
        self._app, self._desk = app, app.desk
        self._unfinished_exports: list[Job] = []
        desk = app.desk
        # The engine's actions that open a panel when they are given without their words.
        self._askers: dict[str, Callable[[], None]] = {
            "open": lambda: desk.open(choices.Jams(desk)),
            "output": lambda: desk.open(choices.outputs(desk)),
            "learn": lambda: desk.open(choices.midi_controls(desk)),
            "arrange": lambda: desk.open(Timeline(desk)),
            "add": lambda: desk.open(Browser(desk)),
        }
        # Each takes the values of its action's parameters, with the song and the tile themselves.
        self._handlers: dict[str, Callable[..., object]] = {
            "tile": self._toggle_number,
            "move": self._move,
            "shape": lambda song, tile: desk.open(Shaping(desk)),
            "take": partial(songs.next_take, desk),
            "subtract": lambda song, tile: desk.open(choices.subtractions(desk, song, tile)),
            "split": lambda song, tile: desk.open(choices.splits(desk, song, tile)),
            "add": lambda path: songs.add_songs(desk, dropped_paths(path)),
            "cancel": self._cancel,
            "export": lambda: desk.open(Export(desk)),
            "extract": lambda song: desk.open(Extraction(desk, song)),
            "grid": lambda song: desk.open(GridFixes(desk, song)),
            "fix": partial(songs.fix_grid, desk),
            "remix": partial(open_remix, desk),
            "help": lambda: desk.open(Help(desk)),
            "commands": lambda: desk.open(Palette(desk, self.run, self.perform)),
            "messages": lambda: desk.open(Messages(desk)),
            "yank": self._yank,
            "repaint": app.repaint_all,
            "theme": self._choose_theme,
            "detach": partial(self._leave, "detach"),
            "quit": partial(self._leave, "quit"),
        }

    def run(self, command: str) -> None:
        """A command less its song and loop, which are the cursor's. Asks for what is missing."""
        name, _, words = command.partition(" ")
        action, desk = ACTIONS[name], self._desk
        if action.target and not desk.chosen():
            desk.say(f"There are no loops yet. Press {desk.keymap.key('add')} to add a song.")
            return
        song, tile = desk.cursor(desk.jam)
        whole = action.command(words, song + 1, tile + 1)
        missing = action.parameters[len(whole) - 1 :]
        if not words and name in self._askers:
            self._askers[name]()
        elif any(p.default is None or isinstance(p, Text) for p in missing):
            title, usage = action.help.capitalize(), " ".join(p.usage for p in missing)
            desk.open(
                Prompt(
                    desk,
                    title,
                    lambda typed: self.perform([*whole, *typed.split()]),
                    placeholder=usage,
                    back=desk.panel,
                )
            )
        else:
            self.perform(whole)

    def perform(self, words: list[str]) -> None:
        """A whole command, as `tuimix send` takes it. Raises Problem."""
        action = ACTIONS[words[0]]
        values = list(action.read(words[1:]))
        if action.name not in self._handlers:
            self._desk.post(*words)
            return
        if SONG in action.target:
            values[: len(action.target)] = self._find(*values[: len(action.target)])
            if LOOP in action.target:
                self._desk.move_to(int(float(words[1])) - 1, int(float(words[2])) - 1)
        self._handlers[action.name](*values)

    def _find(self, song: int, loop: int | None = None) -> tuple[JamSong] | tuple[JamSong, Tile]:
        rows = self._desk.jam.songs
        if song > len(rows):
            raise Problem(f"There is no song {song}. The jam has {len(rows)}.")
        row = rows[song - 1]
        if loop and loop > len(row.tiles):
            raise Problem(f"{row.title} has no loop {loop}. It has {len(row.tiles)}.")
        return (row, row.tiles[loop - 1]) if loop else (row,)

    def _toggle_number(self, song: JamSong, number: int) -> None:
        sources = [row.source_id for row in self._desk.jam.songs]
        if number > len(song.tiles):
            self._desk.say(f"{song.title} has only {len(song.tiles)} loops.")
        elif song.source_id in sources:
            # The cursor comes along, so that the next key shapes the loop just played.
            self._desk.move_to(sources.index(song.source_id), number - 1)
            self._desk.post("toggle", sources.index(song.source_id) + 1, number)

    def _move(self, way: str) -> None:
        jam = self._desk.jam
        if counts := [len(song.tiles) for song in jam.songs]:
            columns = self._app.board.layout.columns
            self._desk.move_to(*moved(counts, columns, *self._desk.cursor(jam), way))

    def _cancel(self, which: str) -> None:
        desk = self._desk
        chosen = desk.chosen()
        here = [job for job in desk.all_jobs if chosen and job.song == chosen[0].source_id]
        jobs = desk.all_jobs if which == "all" else (here or desk.all_jobs)[:1]
        desk.cancel(*jobs)
        if which == "all":
            desk.jobs.clear()
        said = f"Cancelled {', '.join(job.title for job in jobs[:3])}{'…' * (len(jobs) > 3)}."
        if len(desk.all_jobs) > 1:
            said += f" To cancel the rest, type {desk.keymap.key('commands')}cancel all"
        desk.say(said if jobs else "Nothing is in progress.")

    def _leave(self, parting: "Parting") -> None:
        exports = [job for job in self._desk.edits.queue if not job.song]
        if exports and exports != self._unfinished_exports:
            self._unfinished_exports = exports
            key = self._desk.keymap.key(parting)
            raise Problem(f"An export is still being written. Press {key} again to give it up.")
        self._app.leave(parting)

    def _yank(self) -> None:
        unheard = None if self._desk.state.listeners else listen_command()
        showing = [note.command for note in self._desk.fresh_notes() if note.command]
        if text := (showing[-1] if showing else unheard or self._desk.to_copy):
            self._app.copy_to_clipboard(printable(text))
            self._desk.say("Copied, if the terminal allows it.")
        else:
            self._desk.say("There is nothing to copy.")

    def _choose_theme(self) -> None:
        def choose(name: str) -> None:
            self._app.use_theme(name)
            save_setting("theme", name)

        names = sorted(self._app.available_themes)
        options = [Option(name, partial(choose, name)) for name in names]
        self._desk.open(Picker(self._desk, "Theme", options, names.index(self._app.theme)))
