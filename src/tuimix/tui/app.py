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
from tuimix.tui.screens import menu_bar
from tuimix.tui.screens.song import SongPanel
from tuimix.tui.state.memory import remember
from tuimix.tui.state.messages import Changed, Ended, Said
from tuimix.tui.state.ui_state import ExitReason, UiState
from tuimix.tui.terminal.colours import THEME
from tuimix.tui.terminal.plain import locale_is_utf8
from tuimix.tui.terminal.themed_app import ThemedApp
from tuimix.tui.widgets.board import Board
from tuimix.tui.widgets.canvas import Canvas, Pressed, Wheeled
from tuimix.tui.widgets.footer import board_footer, panel_footer
from tuimix.tui.widgets.header import header
from tuimix.tui.widgets.lines import Line
from tuimix.tui.widgets.status import status

_FRAMES_A_SECOND = 15
_PARTS = ("header", "board", "status", "footer")
# A panel leaves this many lines to the tiles, where the screen has them.
_BOARD_KEEPS = 6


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
        self.panels, self.menus = self.dispatcher.panels, self.dispatcher.menus
        self.problem: Problem | None = None
        self._paths, self._jam_name = list(paths), ""
        self._opening = jam, output
        self._canvases = {name: Canvas(name) for name in _PARTS}
        self._remembered: object = ("", 0, {}, True, 0)
        self._held: set[str] = set()
        self._recording = ""
        self._drawn: object = None
        self._status: tuple[object, list[Line]] = None, []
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
        yield self.menus.canvas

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
            if self.menus.title or not (self.panels.top and self.panels.top.strike(key)):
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
        with self.ui.holding_still():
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
        if self.menus.title:
            return await self._follow(Pressed(self.menus.press(key)))
        if panel and key != "ctrl+c":
            if command and panel.lets_through(command, key):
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
        kind = press.target[0] if press.target else None
        if (press.dragged and kind != "slider") or not (kind or self.menus.title):
            return
        async with self._handling():
            if self.menus.title or kind == "menu":
                press = Pressed(self.menus.click(press.target))
            await self._follow(press)

    async def _follow(self, press: Pressed) -> None:
        match press.target:
            case ("run", str(command)):
                self.dispatcher.run(command)
            case ("key", str(key)):
                await self._press(key)
            case ("song", int(song)):
                self.ui.move_to(song)
                self.board.return_to_cursor()
            case ("show", int(song), int(tile)):
                self.ui.move_to(song, tile)
                self.board.return_to_cursor()
            case ("page", int(song), int(page)):
                self.dispatcher.navigation.click_page(song, page)
            case ("tile", int(song), int(tile)):
                self.ui.move_to(song, tile)
                self.dispatcher.run({2: "select", 3: "shape"}.get(press.button, "toggle"))
            case ("find", str(part)):
                self.dispatcher.find_part(part)
            case (_, *_) if panel := self.panels.top:
                panel.click(press.target, press.share)

    async def on_wheeled(self, wheel: Wheeled) -> None:
        async with self._handling():
            if self.menus.title:
                self.menus.scroll_by(wheel.step)
            elif wheel.canvas.id == "board":
                self.board.top += 2 * wheel.step
            elif panel := self.panels.top:
                panel.scroll_by(wheel.step)

    def on_descendant_focus(self) -> None:
        self.redraw()

    def on_said(self, said: Said) -> None:
        self.ui.previews.try_again()
        self.ui.say(said.text, problem=said.problem, lasting=said.lasting, command=said.command)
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
        with self.ui.holding_still():
            self._catch_up()
        await self.panels.mount_after(self._canvases["board"])

    def _catch_up(self) -> None:
        ui, state = self.ui, self.ui.state
        if state.name != self._jam_name:
            self._jam_name = state.name
            ui.previews.forget_tiles()
            self._held = {song.source_id for song in state.jam.songs}
            for song in state.jam.songs:
                ui.cursor.open_song(song, returning=True)
            resumed = map(Path, ui.memory.unfinished.pop(state.name, []))
            songs.add_songs(ui, [*resumed, *self._paths], opening=True)
            self._paths = []
        held = {song.source_id for song in state.jam.songs}
        songs.follow_removals(ui, self._held - held, held - self._held)
        sources = [song.source_id for song in state.jam.songs]
        for song in state.jam.songs:
            if song.source_id not in self._held:
                ui.cursor.open_song(song, returning=False)
        ui.has_new_take |= self._recording not in ("", state.recording)
        self._recording = state.recording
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
        place = memory.song, memory.tile, dict(memory.pages), memory.hints, len(memory.hints_used)
        if self._remembered != place:
            self._remembered = place
            remember(memory)

    def _tick(self) -> None:
        ui = self.ui
        moving = ui.state.playing or ui.all_jobs
        now = (time.monotonic() if moving else 0, ui.readings, len(ui.fresh_notices()), self.size)
        if now != self._drawn:
            self._drawn = now
            self.redraw(is_a_tick=True)

    def _footer(self, width: int) -> list[Line]:
        if self.menus.title:
            return panel_footer(menu_bar.HINTS, (), width)
        if not (panel := self.panels.top):
            return board_footer(self.ui, width)
        # One key for learning the rest is enough, and the menus say more than the list does.
        name, label = ("menu", "menus") if panel.menus() else ("help", "keys")
        keys = [key for key in self.ui.keymap.keys(name) if panel.lets_through(name, key)]
        return panel_footer(panel.hints(), [(key, label) for key in keys[:1]], width)

    def redraw(self, *, is_a_tick: bool = False) -> None:
        panel = self.panels.top
        if self.is_running and not self._exit and (not panel or panel.is_mounted):
            with self.ui.holding_still():
                self._draw(is_a_tick)

    def _draw(self, is_a_tick: bool) -> None:
        ui, panel, (width, height) = self.ui, self.panels.top, self.size
        ui.plain = self.colours.plain or self.ascii_only
        # A screen with no line for the bar shows it in the header's place while a menu is open.
        tall = 2 if height >= 16 else int(height >= 4)
        bar = self.menus.draw(width, tall, height - tall - (height >= 6))
        top = [bar] if self.menus.title and tall == 1 else [*header(ui, width), bar][:tall]
        bottom = self._footer(width)[: int(height >= 6)]
        room = height - len(top) - len(bottom)
        # Time alone changes the status lines only by ending a message.
        shown = self.size, panel, len(ui.fresh_notices())
        if not is_a_tick or shown != self._status[0]:
            most = max(room // 3, int(room >= 4))
            self._status = shown, status(ui, width, most, under_panel=panel is not None)
        said = self._status[1]
        room -= len(said)
        if panel:
            hides_tiles = panel.tall or room < 2 * _BOARD_KEEPS
            room -= panel.draw(width, room if hides_tiles else room - _BOARD_KEEPS)
        tiles = self.board.draw(width, room, height)
        for name, lines in zip(_PARTS, (top, tiles, said, bottom), strict=True):
            self._canvases[name].show(lines)
