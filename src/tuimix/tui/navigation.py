"""The actions whose meaning depends on what the board shows: moving, and playing by position."""

from collections.abc import Callable

from tuimix.jam import JamSong
from tuimix.problems import Problem
from tuimix.tui.state.columns import PARTS
from tuimix.tui.state.pages import Page
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.board import Board
from tuimix.tui.widgets.tile_layout import moved


class Navigation:
    def __init__(self, ui: UiState, board: Board, perform: Callable[..., None]) -> None:
        self._ui, self._board, self._perform = ui, board, perform

    def toggle_number(self, song: JamSong, number: int) -> None:
        ui = self._ui
        columns, page = ui.cursor.columns(song), ui.cursor.page(song)
        where = f"{song.title}, {page.label}," if page else song.title
        if number > len(columns):
            ui.say(f"{where} has no tile {number}.")
        elif (tile := columns[number - 1]) is None:
            advice = f"Press {ui.keymap.key('load')} to find a loop that fits."
            ui.say(f"{where} has no {list(PARTS)[number - 1]}. {advice}")
        else:
            # The cursor comes along, so that the next key shapes the loop just played.
            ui.cursor.move_to(song, tile)
            self._perform("toggle", ui.number_of(song), tile + 1)

    def move(self, way: str) -> None:
        jam, cursor = self._ui.jam, self._ui.cursor
        rows = [cursor.columns(song) for song in jam.songs]
        here = index, _ = cursor.place(jam)
        if not rows or not rows[index]:
            return
        song, there = jam.songs[index], moved(rows, self._board.layout.columns, *here, way)
        step = {"left": -1, "right": 1}.get(way)
        if there != here:
            self._ui.move_to(*there)
        elif step:
            # Past the end of a row lies the next page.
            page = cursor.page_number(song) + step
            if page in range(len(cursor.pages(song))):
                cursor.turn_to(jam, song, page)
                cursor.move_to(song, cursor.shown(song)[min(step, 0)])

    def browse(self, song: JamSong, way: str) -> None:
        cursor = self._ui.cursor
        self._page(song)
        page = cursor.page_number(song) + (1 if way == "next" else -1)
        cursor.turn_to(self._ui.jam, song, page % len(cursor.pages(song)))

    def play_shown(self, song: JamSong) -> None:
        if (section := self._page(song).section) is None:
            self._ui.say("These loops belong to no section. Play each with its number.")
        else:
            self._perform("section", self._ui.number_of(song), section)

    def click_page(self, index: int, page: int) -> None:
        """The first click shows a section, and the second plays it."""
        jam, cursor = self._ui.jam, self._ui.cursor
        for song in jam.songs[index : index + 1]:
            if cursor.place(jam)[0] != index:
                self._ui.move_to(index)
            if page == cursor.page_number(song):
                self.play_shown(song)
            else:
                cursor.turn_to(jam, song, page)

    def toggle_audition(self, song: JamSong) -> None:
        if self._ui.auditioned is None:
            self._ui.auditioned = 0
        else:
            self.end_audition()

    def follow_audition(self) -> None:
        ui, chosen = self._ui, self._ui.chosen()
        if ui.auditioned is not None and chosen and chosen[1].id != ui.auditioned:
            song, tile = chosen
            ui.auditioned = tile.id
            ui.send("audition", ui.number_of(song), song.tiles.index(tile) + 1)

    def end_audition(self) -> None:
        if self._ui.auditioned is not None:
            self._ui.auditioned = None
            self._ui.send("end-audition")

    def _page(self, song: JamSong) -> Page:
        if page := self._ui.cursor.page(song):
            return page
        key = self._ui.keymap.key("extract")
        raise Problem(f"{song.title} has no sections. {key} extracts it again, by section.")
