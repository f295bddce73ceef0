"""The one way by which a key, a click, the palette or a panel has an action carried out."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from tuimix.engine.commands.grammar import Choice, Parameter, Text
from tuimix.engine.commands.song_actions import SONG_ACTIONS
from tuimix.engine.commands.targets import Target, target_of
from tuimix.jam import JamSong
from tuimix.jobs.dispatch import SongRequest
from tuimix.library.settings import save_setting
from tuimix.problems import Problem
from tuimix.remote.session import listen_command
from tuimix.text import printable
from tuimix.tui.input.actions import ACTIONS
from tuimix.tui.input.dropped import dropped_paths
from tuimix.tui.jobs import edits, improving, songs
from tuimix.tui.navigation import Navigation
from tuimix.tui.screens import choices
from tuimix.tui.screens.browser import Browser
from tuimix.tui.screens.demucs import DemucsPanel
from tuimix.tui.screens.effects import Effects
from tuimix.tui.screens.export import Export
from tuimix.tui.screens.extraction import Extraction
from tuimix.tui.screens.grid import GridPanel
from tuimix.tui.screens.help import Help
from tuimix.tui.screens.menu_bar import MenuBar
from tuimix.tui.screens.pads import PadsPanel
from tuimix.tui.screens.palette import Palette
from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.screens.picker import Option, Picker
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.screens.song import SongPanel
from tuimix.tui.screens.sync import SyncPanel
from tuimix.tui.screens.text_panel import Messages
from tuimix.tui.screens.tile_controls import TileControls
from tuimix.tui.screens.timeline import Timeline
from tuimix.tui.screens.transitions import Transitions
from tuimix.tui.state.hints import note_use, toggle_hints
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.ui_state import ExitReason, UiState
from tuimix.tui.terminal.themed_app import ThemedApp
from tuimix.tui.widgets.board import Board

_BRING_A_TILE = ("load", "fill", "swap")


class Handler(NamedTuple):
    # Takes the action's values, with the song and tile themselves. None leaves it to the engine.
    do: Callable[..., object] | None = None
    # The panel that asks for its words. None is a prompt.
    ask: Callable[[PanelStack], Panel] | None = None
    # It needs the analysis, and is queued as a job.
    is_slow: bool = False


def _library(panels: PanelStack, typed: str = "") -> Panel:
    # It brings NumPy and SQLite, which the first screen doesn't wait for.
    from tuimix.tui.screens.library import Library

    return Library(panels, typed)


class Dispatcher:
    def __init__(self, app: ThemedApp, ui: UiState, board: Board) -> None:
        self._app, self._ui, self._board = app, ui, board
        self.panels = panels = PanelStack(ui, self.run, self.perform)
        self.navigation = navigation = Navigation(ui, board, self.perform)
        self.menus = MenuBar(panels)
        self._unfinished_exports: list[Job] = []

        def opens(panel: Callable[..., Panel]) -> Handler:
            return Handler(lambda *values: panels.open(panel(panels, *values)))

        def of_tile(panel: Callable[..., Panel]) -> Callable[[PanelStack], Panel]:
            return lambda panels: panel(panels, *ui.chosen() or ())

        self._handlers = dict.fromkeys(ACTIONS, Handler()) | {
            "open": Handler(ask=choices.Jams),
            "output": Handler(ask=choices.Outputs),
            "learn": Handler(ask=choices.midi_controls),
            "arrange": Handler(ask=Timeline),
            "transition": Handler(ask=Transitions),
            "load": Handler(ask=_library),
            "tile": Handler(navigation.toggle_number),
            "move": Handler(navigation.move),
            "browse": Handler(navigation.browse),
            "play-section": Handler(navigation.play_shown),
            "shape": opens(lambda panels, song, tile: TileControls(panels)),
            "effects": opens(Effects),
            "slices": opens(PadsPanel),
            **dict.fromkeys(SONG_ACTIONS, Handler(is_slow=True)),
            "subtract": Handler(ask=of_tile(choices.subtractions), is_slow=True),
            "split": Handler(ask=of_tile(choices.splits), is_slow=True),
            "preview": Handler(navigation.toggle_audition),
            "add": Handler(lambda path: songs.add_songs(ui, dropped_paths(path)), ask=Browser),
            "cancel": Handler(self._cancel),
            "sooner": Handler(self._sooner),
            "export": opens(Export),
            "extract": opens(Extraction),
            "grid": Handler(partial(self._open_song, GridPanel)),
            "remix": Handler(partial(self._open_song, SongPanel)),
            "demucs": opens(DemucsPanel),
            "improve": Handler(partial(improving.improve_again, ui)),
            "sync": opens(SyncPanel),
            "clear-filter": Handler(partial(ui.send, "master-filter", "off")),
            "menu": Handler(self.menus.open),
            "hints": Handler(partial(toggle_hints, ui)),
            "help": Handler(lambda: panels.push(Help(panels))),
            "commands": opens(Palette),
            "messages": opens(Messages),
            "yank": Handler(self._yank),
            "repaint": Handler(app.repaint_all),
            "theme": opens(self._themes),
            "detach": Handler(partial(self._leave, "detach")),
            "quit": Handler(partial(self._leave, "quit")),
        }

    def run(self, command: str) -> None:
        """Complete a command with the cursor's song and loop, and ask for any words it lacks."""
        name, _, words = command.partition(" ")
        action, ui, panels = ACTIONS[name], self._ui, self.panels
        ui.arrivals.commands_given += 1
        note_use(ui, command)
        if action.target or name == "move":
            self._board.return_to_cursor()
        if action.target and not ui.chosen():
            ui.say(f"There are no loops yet. Press {ui.keymap.key('add')} to add a song.")
            return
        song, tile = ui.cursor.place(ui.jam)
        whole = action.command(words, song + 1, tile + 1)
        missing = action.parameters[len(whole) - 1 :]
        if not any(p.default is None or isinstance(p, Text) for p in missing):
            self.perform(*whole)
        elif ask := self._handlers[name].ask:
            panels.open(ask(panels))
        else:
            target = target_of(ui.state.name, ui.jam, action, (song + 1, tile + 1))
            finish = partial(self.perform, *whole, target=target)
            panels.push(self._ask(action.help[0].upper() + action.help[1:], missing, finish))

    def _ask(self, title: str, missing: Sequence[Parameter], finish: Callable[..., None]) -> Panel:
        if len(missing) == 1 and isinstance(choice := missing[0], Choice):
            return Picker(self.panels, title, [Option(w, partial(finish, w)) for w in choice.words])
        usage = " ".join(parameter.usage for parameter in missing)
        return Prompt(self.panels, title, lambda typed: finish(*typed.split()), "", usage)

    def find_part(self, part: str) -> None:
        """Open the library on the loops of that kind."""
        self.panels.open(_library(self.panels, f"{part} "))

    def perform(self, name: str, *words: Any, target: Target | None = None) -> None:
        """Carry out a whole command, in the words of `tuimix send`. Raises Problem.

        Its numbers mean what this screen shows, unless a `target` was taken from them earlier.
        """
        action, handler, ui = ACTIONS[name], self._handlers[name], self._ui
        texts = [str(word) for word in words]
        values = action.read(texts)
        if action.target and not target:
            target = target_of(ui.state.name, ui.jam, action, values)
        if name in _BRING_A_TILE:
            ui.arrivals.expect_tile(ui.jam)
        if not (handler.do or handler.is_slow):
            ui.send(name, *words, target=target)
            return
        here = target.numbers_in(ui.jam) if target and target.jam == ui.state.name else ()
        if len(here) == 2:
            ui.move_to(here[0] - 1, here[1] - 1)
        if handler.do:
            subjects = target.subjects_in(ui.jam) if target else ()
            handler.do(*subjects, *values[len(action.target) :])
        else:
            edits.request(ui, SongRequest.of(ui.state.name, ui.jam, [name, *texts], target))

    def _open_song(self, page: Callable[[PanelStack, JamSong], Panel], song: JamSong) -> None:
        self.navigation.end_audition()
        self.panels.open(page(self.panels, song))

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

    def _sooner(self) -> None:
        if any(not job.started for job in self._ui.jobs.queue):
            self.panels.open(choices.waiting_songs(self.panels))
        else:
            self._ui.say("No song is waiting.")

    def _leave(self, reason: ExitReason) -> None:
        exports = [job for job in self._ui.edits.queue if not job.song]
        if exports and exports != self._unfinished_exports:
            self._unfinished_exports = exports
            key = self._ui.keymap.key(reason)
            raise Problem(f"An export is still being written. Press {key} again to give it up.")
        self._ui.exit_reason = reason
        self._app.exit()

    def _yank(self) -> None:
        unheard = None if self._ui.state.listeners else listen_command()
        showing = [notice.command for notice in self._ui.fresh_notices() if notice.command]
        if text := (showing[-1] if showing else unheard or self._ui.to_copy):
            self._app.copy_to_clipboard(printable(text))
            self._ui.say("Copied, if the terminal allows it.")
        else:
            self._ui.say("There is nothing to copy.")

    def _themes(self, panels: PanelStack) -> Picker:
        def choose(name: str) -> None:
            self._app.use_theme(name)
            save_setting("theme", name)

        names = sorted(self._app.available_themes)
        options = [Option(name, partial(choose, name)) for name in names]
        return Picker(panels, "Theme", options, names.index(self._app.theme))
