"""The interface: it routes keys, clicks and messages, and redraws what they change."""

import asyncio
import os
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from textual import events
from textual.app import ComposeResult

from tuimix.library.settings import Settings, suggestion
from tuimix.problems import Problem
from tuimix.tui.dispatch import Dispatcher
from tuimix.tui.input.dropped import dropped_paths
from tuimix.tui.jobs import songs
from tuimix.tui.screens.remix import RemixPanel
from tuimix.tui.screens.sheet import sheet
from tuimix.tui.state.engine_connection import Changed, Ended, Said
from tuimix.tui.state.memory import remember
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.terminal.colours import PLAIN_THEME, THEME, Colours
from tuimix.tui.terminal.driver import TerminalApp
from tuimix.tui.terminal.plain import locale_is_utf8
from tuimix.tui.widgets.board import Board
from tuimix.tui.widgets.canvas import Canvas, Pressed, Wheeled
from tuimix.tui.widgets.footer import footer
from tuimix.tui.widgets.header import header
from tuimix.tui.widgets.status import status

_FRAMES_A_SECOND = 15
_PARTS = ("header", "board", "sheet", "status", "footer")
# A panel leaves this many lines to the tiles, where the screen has them.
_BOARD_KEEPS = 6

ExitReason = Literal["quit", "detach", "stopped"]


class Tuimix(TerminalApp):
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False

    def __init__(
        self,
        settings: Settings,
        paths: Sequence[Path] = (),
        jam: str | None = None,
        output: str | None = None,
    ) -> None:
        super().__init__(settings.ascii or not locale_is_utf8())
        self.ui = UiState(settings, self.post_message)
        self.board = Board(self.ui)
        self.dispatcher = Dispatcher(self)
        # How it ended. Anything unforeseen leaves the music playing.
        self.exit_reason: ExitReason = "detach"
        self.problem: Problem | None = None
        self._paths, self._jam_name = list(paths), ""
        self._opening = jam, output
        self._canvases = {name: Canvas(name) for name in _PARTS}
        self._remembered = ("", 0)
        self._held: set[str] = set()
        self._drawn: object = None
        for problem in (*settings.problems, *self.ui.keymap.problems):
            self.ui.say(problem, problem=True)
        self.register_theme(THEME)
        self.use_theme(self._theme_of(settings))

    def _theme_of(self, settings: Settings) -> str:
        if (name := settings.theme.lower()) in self.available_themes:
            return name
        advice = suggestion(name, self.available_themes, "The command palette lists the themes.")
        self.ui.say(settings.mistake("theme", f"{name} is not a theme. {advice}"), problem=True)
        return THEME.name

    def use_theme(self, name: str) -> None:
        system = None if os.environ.get("NO_COLOR") else self.console.color_system
        self.theme = name if system in ("256", "truecolor") else PLAIN_THEME
        self.colours = Colours(self.available_themes[self.theme], system)
        self.ui.plain = self.colours.plain or self.ascii_only

    def compose(self) -> ComposeResult:
        yield from self._canvases.values()

    def on_mount(self) -> None:
        if not self.is_headless:
            for number in (signal.SIGHUP, signal.SIGTERM, signal.SIGINT):
                asyncio.get_running_loop().add_signal_handler(number, self.leave, "detach")
        self.ui.engine.open(*self._opening)
        self.set_interval(1 / _FRAMES_A_SECOND, self._tick)
        self.set_interval(2, self._remember_cursor)
        self.redraw()

    def leave(self, reason: ExitReason) -> None:
        self.exit_reason = reason
        self.exit()

    def release(self) -> bool:
        """Let go of the jobs and the engine, after the screen. True if the engine plays on."""
        ui = self.ui
        unfinished = [job.path for job in ui.jobs.queue if job.path]
        if unfinished and self.exit_reason == "detach":
            ui.memory.unfinished[ui.state.name] = unfinished
        remember(ui.memory)
        ui.jobs.clear()
        ui.edits.clear()
        return ui.engine.close(stop=self.exit_reason == "quit") and self.exit_reason != "stopped"

    async def on_event(self, event: events.Event) -> None:
        """Keys are handled here, in the order typed, so that none races a panel that is opening."""
        if isinstance(event, events.Key):
            typed = event.character if event.is_printable and "+" not in event.key else None
            with self._telling():
                self._press("space" if typed == " " else typed or event.key)
        elif isinstance(event, events.Paste):
            with self._telling():
                self._paste(event.text)
        else:
            await super().on_event(event)

    @contextmanager
    def _telling(self) -> Iterator[None]:
        self._follow_jam()
        try:
            yield
        except Problem as problem:
            self.ui.say(str(problem), problem=True)
        self.redraw()

    def _press(self, key: str) -> None:
        ui, panel = self.ui, self.ui.panel
        command = ui.keymap.command(key)
        if panel and key != "ctrl+c" and panel.key(key):
            return
        if key == "escape" and (panel or not command):
            ui.open(None)
            ui.dismiss_notices()
            if ui.state.learning:
                ui.post("learn", "off")
        elif command and (not panel or panel.passes_keys or key == "ctrl+c"):
            self.dispatcher.run(command)

    def _paste(self, text: str) -> None:
        ui = self.ui
        if ui.panel and ui.panel.paste(text):
            return
        if ui.panel and not ui.panel.passes_keys:
            ui.open(None)
        songs.add_songs(ui, dropped_paths(text))

    def on_pressed(self, press: Pressed) -> None:
        kind, *rest = press.target
        ui = self.ui
        if press.dragged and kind != "slider":
            return
        with self._telling():
            if kind == "run":
                self.dispatcher.run(str(rest[0]))
            elif kind == "key":
                self._press(str(rest[0]))
            elif kind == "song":
                ui.move_to(int(rest[0]), 0)
            elif kind == "tile":
                ui.move_to(int(rest[0]), int(rest[1]))
                self.dispatcher.run({2: "select", 3: "shape"}.get(press.button, "toggle"))
            elif ui.panel:
                ui.panel.click(press.target, press.share)

    def on_wheeled(self, wheel: Wheeled) -> None:
        with self._telling():
            if wheel.canvas.id == "board":
                self.board.top += 2 * wheel.step
            elif self.ui.panel:
                self.ui.panel.key("down" if wheel.step > 0 else "up")

    def on_said(self, said: Said) -> None:
        self.ui.say(said.text, problem=said.problem, lasting=said.lasting, command=said.command)
        self.redraw()

    def on_ended(self, ended: Ended) -> None:
        self.problem = ended.problem
        self.leave("stopped")

    def on_changed(self, _: Changed) -> None:
        self._follow_jam()
        self.redraw()

    def on_resize(self, event: events.Resize) -> None:
        self.call_next(self.redraw)

    def _follow_jam(self) -> None:
        ui, state = self.ui, self.ui.state
        ui.previews.follow(state.jam)
        if state.name != self._jam_name:
            self._jam_name = state.name
            ui.jobs.clear()
            self._held = set()
            resumed = map(Path, ui.memory.unfinished.pop(state.name, []))
            songs.add_songs(ui, [*resumed, *self._paths], opening=True)
            self._paths = []
        held = {song.source_id for song in state.jam.songs}
        if removed := self._held - held:
            ui.cancel(*(job for job in ui.all_jobs if job.song in removed))
        self._held = held
        if ui.panel and ui.panel.stale():
            ui.open(None)
        if state.remix and not ui.panel and state.remix.stems_id != ui.closed_remix:
            ui.open(RemixPanel(ui, state.remix))

    def _remember_cursor(self) -> None:
        """A link can drop without a word, and the next login should find its place."""
        memory = self.ui.memory
        if self._remembered != (memory.song, memory.tile):
            self._remembered = memory.song, memory.tile
            remember(memory)

    def _tick(self) -> None:
        ui = self.ui
        moving = ui.state.playing or ui.all_jobs
        now = (time.monotonic() if moving else 0, ui.pulse, len(ui.fresh_notices()), self.size)
        if now != self._drawn:
            self._drawn = now
            self.redraw()

    def redraw(self) -> None:
        ui, (width, height) = self.ui, self.size
        top = [*header(ui, width), ()][: 2 if height >= 16 else int(height >= 4)]
        bottom = footer(ui, width)[: int(height >= 6)]
        room = height - len(top) - len(bottom)
        said = status(ui, width, max(room // 3, int(room >= 4)))
        room -= len(said)
        tall = (ui.panel and ui.panel.tall) or room < 2 * _BOARD_KEEPS
        panel = sheet(ui.panel, width, room if tall else room - _BOARD_KEEPS)
        tiles = self.board.draw(width, max(0, room - len(panel)), height)
        for name, lines in zip(_PARTS, (top, tiles, panel, said, bottom), strict=True):
            self._canvases[name].show(lines, self.colours)
