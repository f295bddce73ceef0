"""The interface: it routes keys, clicks and messages, and redraws what they change."""

import asyncio
import signal
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from textual import events
from textual.app import ComposeResult

from tuimix.library.settings import Settings, suggestion
from tuimix.problems import Problem
from tuimix.tui.dispatch import Dispatcher
from tuimix.tui.input.dropped import dropped_paths
from tuimix.tui.jobs import song_view, songs
from tuimix.tui.jobs.improving import improve_new_loops
from tuimix.tui.screens.song import SongPanel
from tuimix.tui.state.memory import remember
from tuimix.tui.state.messages import Changed, Ended, Said
from tuimix.tui.state.ui_state import ExitReason, UiState
from tuimix.tui.terminal.colours import THEME
from tuimix.tui.terminal.plain import locale_is_utf8
from tuimix.tui.terminal.themed_app import ThemedApp
from tuimix.tui.widgets.board import Board
from tuimix.tui.widgets.canvas import Canvas, Pressed, Wheeled
from tuimix.tui.widgets.footer import footer
from tuimix.tui.widgets.header import header
from tuimix.tui.widgets.status import status

_FRAMES_A_SECOND = 15
_PARTS = ("header", "board", "status", "footer")
# A panel leaves this many lines to the tiles, where the screen has them.
_BOARD_KEEPS = 6
# The engine's words, which know nothing of this player's keys.
_UNDO_ADVICE = "Undo brings it back."


class Tuimix(ThemedApp):
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None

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
        self.dispatcher = Dispatcher(self, self.ui, self.board)
        self.panels = self.dispatcher.panels
        self.problem: Problem | None = None
        self._paths, self._jam_name = list(paths), ""
        self._opening = jam, output
        self._canvases = {name: Canvas(name) for name in _PARTS}
        self._remembered: object = ("", 0, {})
        self._held: set[str] = set()
        self._drawn: object = None
        for problem in (*settings.problems, *self.ui.keymap.problems):
            self.ui.say(problem, problem=True)
        self.use_theme(self._theme_of(settings))

    def _theme_of(self, settings: Settings) -> str:
        if (name := settings.theme.lower()) in self.available_themes:
            return name
        advice = suggestion(name, self.available_themes, "The command palette lists the themes.")
        self.ui.say(settings.mistake("theme", f"{name} is not a theme. {advice}"), problem=True)
        return THEME.name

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
        self.ui.exit_reason = reason
        self.exit()

    def release(self) -> bool:
        """Let go of the jobs and the engine, after the screen. True if the engine plays on."""
        ui = self.ui
        unfinished = [job for job in ui.jobs.queue if job.path and ui.exit_reason == "detach"]
        for name in {job.jam for job in unfinished}:
            ui.memory.unfinished[name] = [job.path for job in unfinished if job.jam == name]
        remember(ui.memory)
        ui.improver = None
        for queue in ui.queues:
            queue.clear()
        self.dispatcher.navigation.end_audition()
        return ui.engine.close(stop=ui.exit_reason == "quit") and ui.exit_reason != "stopped"

    async def on_event(self, event: events.Event) -> None:
        """Keys are handled here, in the order typed, so that none races a panel that is opening."""
        if isinstance(event, events.Key):
            typed = event.character if event.is_printable and "+" not in event.key else None
            key = "space" if typed == " " else typed or event.key
            if not (self.panels.top and self.panels.top.strike(key)):
                async with self._handling():
                    await self._press(key)
        elif isinstance(event, events.Paste):
            async with self._handling():
                self._paste(event.text)
        # A panel keeps its focus while the player is in another window.
        elif not isinstance(event, events.AppBlur):
            await super().on_event(event)

    @asynccontextmanager
    async def _handling(self) -> AsyncIterator[None]:
        await self._follow_jam()
        try:
            yield
        except Problem as problem:
            self.ui.say(str(problem), problem=True)
        self.dispatcher.navigation.follow_audition()
        await self.panels.mount_after(self._canvases["board"])
        self.redraw()

    async def _press(self, key: str) -> None:
        ui, panel = self.ui, self.panels.top
        command = ui.keymap.command(key)
        if panel and key != "ctrl+c":
            typing = panel.is_typing and len(key) == 1
            if command == "help" and command not in panel.closed_by and not typing:
                return self.dispatcher.run(command)
            if await panel.press(key):
                return None
            if command in panel.closed_by:
                return panel.close()
        if key == "escape" and (panel or not command):
            if panel:
                panel.close()
            else:
                self.dispatcher.navigation.end_audition()
            ui.dismiss_notices()
            if ui.state.learning:
                self.dispatcher.perform("learn", "off")
        elif command and (not panel or panel.passes_keys or key == "ctrl+c"):
            self.dispatcher.run(command)
        return None

    def _paste(self, text: str) -> None:
        panel = self.panels.top
        if panel and panel.paste(text):
            return
        if panel and not panel.passes_keys:
            self.panels.open(None)
        songs.add_songs(self.ui, dropped_paths(text))

    async def on_pressed(self, press: Pressed) -> None:
        kind, *rest = press.target
        if press.dragged and kind != "slider":
            return
        async with self._handling():
            if kind == "run":
                self.dispatcher.run(str(rest[0]))
            elif kind == "key":
                await self._press(str(rest[0]))
            elif kind == "song":
                self.ui.move_to(int(rest[0]))
                self.board.return_to_cursor()
            elif kind == "page":
                self.dispatcher.navigation.click_page(int(rest[0]), int(rest[1]))
            elif kind == "tile":
                self.ui.move_to(int(rest[0]), int(rest[1]))
                self.dispatcher.run({2: "select", 3: "shape"}.get(press.button, "toggle"))
            elif panel := self.panels.top:
                panel.click(press.target, press.share)

    async def on_wheeled(self, wheel: Wheeled) -> None:
        async with self._handling():
            if wheel.canvas.id == "board":
                self.board.top += 2 * wheel.step
            elif panel := self.panels.top:
                panel.scroll_by(wheel.step)

    def on_descendant_focus(self) -> None:
        self.redraw()

    def on_said(self, said: Said) -> None:
        self.ui.previews.try_again()
        text = said.text
        if text.endswith(_UNDO_ADVICE):
            key = self.ui.keymap.key("undo")
            text = f"{text.removesuffix(_UNDO_ADVICE)}Press {key} to bring it back."
        self.ui.say(text, problem=said.problem, lasting=said.lasting, command=said.command)
        self.redraw()

    def on_ended(self, ended: Ended) -> None:
        self.problem = ended.problem
        self.leave("stopped")

    async def on_changed(self, _: Changed) -> None:
        await self._follow_jam()
        self.redraw()

    def on_resize(self, event: events.Resize) -> None:
        self.call_next(self.redraw)

    async def _follow_jam(self) -> None:
        ui, state = self.ui, self.ui.state
        if state.name != self._jam_name:
            self._jam_name = state.name
            ui.previews.forget_tiles()
            self._held = {song.source_id for song in state.jam.songs}
            resumed = map(Path, ui.memory.unfinished.pop(state.name, []))
            songs.add_songs(ui, [*resumed, *self._paths], opening=True)
            self._paths = []
        held = {song.source_id for song in state.jam.songs}
        songs.follow_removals(ui, self._held - held, held - self._held)
        sources = [song.source_id for song in state.jam.songs]
        is_ours = ui.arrivals.is_waiting
        if arrival := ui.arrivals.to_show(each for each in sources if each not in self._held):
            self.board.reveal(arrival.source_id)
            if arrival.takes_cursor and not self.panels.top:
                ui.move_to(sources.index(arrival.source_id))
        elif len(joined := held - self._held) == 1 and not is_ours and len(sources) > 1:
            ui.say(f"{state.jam.songs[sources.index(joined.pop())].title} has joined the jam.")
        if found := ui.arrivals.tile_to_show(state.jam):
            ui.cursor.move_to(found[0], found[0].tiles.index(found[1]))
            self.board.return_to_cursor()
        self._held = held
        self.panels.close_stale()
        ui.cursor.follow(state.jam, held=self.panels.top is not None)
        self._follow_remix()
        improve_new_loops(ui)
        await self.panels.mount_after(self._canvases["board"])

    def _follow_remix(self) -> None:
        """Show the song that another player or a script has opened."""
        ui, remix = self.ui, self.ui.state.remix
        ui.closed_remix &= remix is not None
        if remix and not self.panels.top and not ui.closed_remix:
            ui.closed_remix = True
            with suppress(Problem, StopIteration):
                song = next(song for song in ui.jam.songs if song_view.is_of(remix, song))
                self.panels.open(SongPanel(self.panels, song))
                ui.closed_remix = False

    def _remember_cursor(self) -> None:
        """A connection can drop without a word, and the next login should find its place."""
        memory = self.ui.memory
        if self._remembered != (place := (memory.song, memory.tile, dict(memory.pages))):
            self._remembered = place
            remember(memory)

    def _tick(self) -> None:
        ui = self.ui
        moving = ui.state.playing or ui.all_jobs
        now = (time.monotonic() if moving else 0, ui.readings, len(ui.fresh_notices()), self.size)
        if now != self._drawn:
            self._drawn = now
            self.redraw()

    def redraw(self) -> None:
        ui, panel, (width, height) = self.ui, self.panels.top, self.size
        if self._exit or not self.is_running or (panel and not panel.is_mounted):
            return
        ui.plain = self.colours.plain or self.ascii_only
        top = [*header(ui, width), ()][: 2 if height >= 16 else int(height >= 4)]
        hints = panel.hints() if panel else None
        offers_help = bool(panel and not panel.is_typing and "help" not in panel.closed_by)
        bottom = footer(ui, width, hints, offers_help)[: int(height >= 6)]
        room = height - len(top) - len(bottom)
        said = status(ui, width, max(room // 3, int(room >= 4)), under_panel=panel is not None)
        room -= len(said)
        if panel:
            tall = panel.tall or room < 2 * _BOARD_KEEPS
            room -= panel.draw(width, room if tall else room - _BOARD_KEEPS)
        tiles = self.board.draw(width, room, height)
        for name, lines in zip(_PARTS, (top, tiles, said, bottom), strict=True):
            self._canvases[name].show(lines)
