"""The songs, each with its rows of tiles, and the songs that are still on their way."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from tuimix.engine.ipc.protocol import State
from tuimix.jam import JamSong, LoopParams, Tile
from tuimix.music import Key
from tuimix.tui.state.columns import PARTS, Columns
from tuimix.tui.state.pages import Page, page_key
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.headings import HeadingView, arrivals, heading
from tuimix.tui.widgets.lines import Line, Span
from tuimix.tui.widgets.tile import TileState, TileView, draw_gap, draw_tile
from tuimix.tui.widgets.tile_layout import lay_out, line_starts, window_count
from tuimix.tui.widgets.welcome import welcome

_HEADING = -1


class Block(NamedTuple):
    """A song's heading, or one row of the tiles that it shows, from the `first` of them on."""

    song: int
    first: int
    top: int
    height: int


class Board:
    def __init__(self, ui: UiState) -> None:
        self._ui = ui
        self._followed: object = None
        # Each block's lines, and what they were drawn from. Most are the same in the next frame.
        self._drawn: dict[tuple[int, int], tuple[object, list[Line]]] = {}
        self._soloing: tuple[State | None, bool] = None, False
        self._to_reveal = ""
        self._away = False
        self.top = 0
        self.layout = lay_out([], 80, 24)

    def reveal(self, source_id: str) -> None:
        """Scroll to a song, wherever the cursor is."""
        self._to_reveal = source_id

    def return_to_cursor(self) -> None:
        """What a key acts on should be in sight, after a new song has drawn the eye away."""
        if self._away:
            self._followed, self._away = None, False

    def draw(self, width: int, height: int, screen_height: int) -> list[Line]:
        """The tiles' size follows the screen, so that they hold still when a panel opens."""
        ui, state = self._ui, self._ui.state
        songs = state.jam.songs
        arriving = [job for job in ui.all_jobs if not state.jam.song(job.song)]
        if not songs and not arriving:
            return _filled(welcome(ui, width, height), height)
        if height < 1:  # It stays as it was scrolled, behind a tall panel.
            return []
        rows = [ui.cursor.columns(song) for song in songs]
        fullest = [self._fullest_section(song) for song in songs]
        counts = [most or len(row) for most, row in zip(fullest, rows, strict=True)]
        counts += [1 for job in arriving if job.path][:2]
        self.layout = lay_out(counts, width, screen_height, fullest)
        cursor = ui.cursor.place(state.jam)
        column = (*rows[cursor[0]], cursor[1]).index(cursor[1]) if rows else 0
        blocks, total = self._blocks(rows)
        # Progress stays in sight however far the tiles scroll.
        in_sight = range(self.top, self.top + max(1, height - 3))
        away = {songs[b.song].source_id for b in blocks if b.first < 0 and b.top not in in_sight}
        hidden = [job for job in ui.all_jobs if job.started and job.song in away]
        pinned = arrivals(hidden + arriving, width)[: max(1, height // 4)]
        room = max(0, min(height - len(pinned), total + bool(pinned and total)))
        for block in blocks:
            if block[:2] == (cursor[0], column - column % self.layout.columns):
                self._scroll((block.top - (block.first == 0), block.top + block.height), room)
        if revealed := [b for b in blocks if songs[b.song].source_id == self._to_reveal]:
            end = revealed[-1].top + revealed[-1].height
            self.top = min(max(self.top, end - room), revealed[0].top)
            self._to_reveal, self._away = "", True
        self.top = max(0, min(self.top, total - room))
        lines: list[Line] = [(Span(" " * (width - 1)),)] * room
        for block in blocks:
            if self.top - block.height < block.top < self.top + room:
                for y, line in enumerate(self._draw(block, state, cursor, width - 1), block.top):
                    if 0 <= y - self.top < room:
                        lines[y - self.top] = line
        return _filled(self._with_scrollbar(lines, total) + pinned, height)

    def _fullest_section(self, song: JamSong) -> int:
        """It sets the tiles' size, which then holds as the pages turn. 0 without sections."""
        pages = self._ui.cursor.pages(song)
        return max((len(page.columns) for page in pages if page.section), default=0)

    def _blocks(self, rows: Sequence[Columns]) -> tuple[list[Block], int]:
        """Where everything stands, and how many lines it all takes."""
        blocks, top, tall = [], 0, self.layout.wave_rows + 2
        for index, row in enumerate(rows):
            blocks.append(Block(index, _HEADING, top, 1))
            top += 1
            for first in line_starts(row, self.layout.columns):
                blocks.append(Block(index, first, top, tall))
                top += tall
            top += 1
        return blocks, max(0, top - 1)

    def _scroll(self, in_view: tuple[int, int], height: int) -> None:
        """Follows the cursor when it moves, and otherwise stays where the wheel left it."""
        # Messages come and go, and change the height. That must not hide a new song again.
        if self._followed != (in_view, height) and not self._away:
            self._followed = (in_view, height)
            self.top = min(max(self.top, in_view[1] - height), in_view[0] + (height < 4))

    def _with_scrollbar(self, lines: list[Line], total: int) -> list[Line]:
        height = len(lines)
        if total <= height:
            return lines
        size = max(1, height * height // total)
        start = round(self.top / (total - height) * (height - size))
        thumb = (Span("┃", "faint"),)
        return [line + thumb * (start <= y < start + size) for y, line in enumerate(lines)]

    def _draw(self, block: Block, state: State, cursor: tuple[int, int], width: int) -> list[Line]:
        ui, jam = self._ui, state.jam
        song, current = jam.songs[block.song], block.song == cursor[0]
        page = ui.cursor.page_number(song)
        draw: Callable[[], list[Line]]
        if block.first == _HEADING:
            job = next((job for job in ui.all_jobs if job.song == song.source_id), None)
            preview = ui.previews.song(song.id)
            pages = ui.cursor.pages(song)
            waiting = state.waiting & song.tile_ids
            view = HeadingView(song, block.song, pages, page, waiting, preview, current)
            inputs: tuple[object, ...] = (view, jam.bpm, job and time.monotonic())
            draw = partial(heading, view, jam.bpm, job, width)
        else:
            shown = ui.cursor.columns(song)[block.first : block.first + self.layout.columns]
            live = {at: self._live(state, song, song.tiles[at]) for at in shown if at is not None}
            inputs = (song, shown, page, self.layout, ui.plain, current and cursor, live)
            draw = partial(self._row, song, block, shown, live, cursor, width)
        known = self._drawn.get(block[:2])
        if not known or known[0] != (inputs, width):
            known = self._drawn[block[:2]] = (inputs, width), draw()
        return known[1]

    def _live(self, state: State, song: JamSong, tile: Tile) -> TileState:
        if state is not self._soloing[0]:
            self._soloing = state, any(other.solo for _, other in state.jam.tiles())
        status = "on" if tile.on else "off"
        if tile.id in state.waiting:
            status = "next" if tile.on else "stop"
        heard = tile.solo if self._soloing[1] else status in ("on", "stop")
        head, client = None, self._ui.engine.client
        if heard and client and state.playing and not state.hears_song:
            width = self.layout.wave_width * self._windows(song, tile)
            head = int(client.phase(tile) * width)
        return TileState(
            status, heard, head, self._ui.previews.loop(tile), state.clashes(song, tile)
        )

    def _windows(self, song: JamSong, tile: Tile) -> int:
        return window_count(round(tile.beats / song.beats_per_bar), self.layout.wave_width)

    def _row(
        self,
        song: JamSong,
        block: Block,
        shown: Columns,
        live: dict[int, TileState],
        cursor: tuple[int, int],
        width: int,
    ) -> list[Line]:
        layout, page = self.layout, self._ui.cursor.page(song)
        lines: list[Line] = [()] * block.height
        for place, index in enumerate(shown, block.first):
            if index is None:
                part = list(PARTS)[place]
                is_missed = page.section if page else song.source and not song.partial
                drawn = draw_gap(f"no {part}" if is_missed else "", layout, ("find", part))
            else:
                tile = song.tiles[index]
                view = TileView(
                    number=place + 1,
                    label=tile.label,
                    kind=tile.kind,
                    words=_words(song, tile, page, live[index]),
                    share=min(1, (tile.shape.length or tile.beats) / tile.beats),
                    bars=round(tile.beats / song.beats_per_bar),
                    windows=self._windows(song, tile),
                    under_cursor=cursor == (block.song, index),
                    live=live[index],
                    layout=layout,
                    plain=self._ui.plain,
                    target=("tile", block.song, index),
                )
                drawn = draw_tile(view)
            gap = (Span(" " * (layout.gap if place > block.first else 1)),)
            lines = [line + gap + row for line, row in zip(lines, drawn, strict=True)]
        used = 1 + len(shown) * (layout.tile_width + layout.gap) - layout.gap
        return [(*line, Span(" " * (width - used))) for line in lines]


def _words(song: JamSong, tile: Tile, page: Page | None, now: TileState) -> Line:
    is_shaped = tile.shape != LoopParams() or bool(tile.start_beat)
    words = (
        Span("solo" * tile.solo, "accent bold"),
        Span("selected" * tile.selected, "accent bold"),
        Span("clashes" * now.clashes, "warning"),
        Span("draft" * song.draft, "quiet"),
        Span("once" * tile.once, "accent"),
        Span(_sounding_key(song, tile, page), "quiet"),
        Span("shaped" * is_shaped, "quiet"),
        Span(now.preview.cleanness, "quiet soft"),
    )
    return tuple(word for word in words if word.text)


def _sounding_key(song: JamSong, tile: Tile, page: Page | None) -> str:
    """Only where it is not the key that the heading gives."""
    if tile.fitted:
        return f"pitch {tile.semitones:+.0f}" * bool(round(tile.semitones))
    key = song.key_of(tile)
    if not (key and tile.key and tile.tonal) or (
        key == page_key(song, page) and not tile.shape.pitch
    ):
        return ""
    return f"in {Key((key.root + round(tile.semitones)) % 12, key.minor).short_name}"


def _filled(lines: list[Line], height: int) -> list[Line]:
    return [*lines, *[()] * height][:height]
