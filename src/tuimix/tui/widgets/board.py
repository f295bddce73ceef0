"""The songs, each with its rows of tiles, and the songs that are still on their way."""

import time
from collections.abc import Callable
from functools import partial
from math import ceil

from tuimix.engine.protocol import State
from tuimix.jam import JamSong, Shape, Tile, time_factor
from tuimix.music import Key
from tuimix.tui.desk import Desk
from tuimix.tui.jobs import Job
from tuimix.tui.lines import Line, Span, bar, centred, counted, fit, shorten, spread, width_of
from tuimix.tui.widgets.arrangement import arrange
from tuimix.tui.widgets.tile import Look, draw_tile

_WAITING_SHOWN = 3
_LOGO = (["▂▅█▅▂", "▃▆▃", "▂▄▇▄▂", "▅█▅", "▂▃▆▃▂"], ("drums", "hats", "keys", "bass", "pad"))

# So many lines, and how to draw them. Only the blocks in view are drawn.
Block = tuple[int, Callable[[], list[Line]]]


class Board:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._followed: object = None
        self.top = 0
        self.layout = arrange([], 80, 24)

    def draw(self, width: int, height: int, screen_height: int) -> list[Line]:
        """The tiles' size follows the screen, so that they hold still when a panel opens."""
        desk, state = self._desk, self._desk.state
        songs = state.jam.songs
        arriving = [job for job in desk.all_jobs if not state.jam.song(job.song)]
        if not songs and not arriving:
            return _filled(self._welcome(width, height), height)
        counts = [len(song.tiles) for song in songs] + [1 for job in arriving if job.path][:2]
        self.layout = layout = arrange(counts, width, screen_height)
        cursor = desk.cursor(state.jam)
        blocks: list[Block] = []
        in_view = (0, 0)
        hidden = set()
        for index, song in enumerate(songs):
            if not 0 <= sum(size for size, _ in blocks) - self.top < height - _WAITING_SHOWN:
                hidden.add(song.source_id)
            blocks.append((1, partial(self._heading, state, index, index == cursor[0], width)))
            for first in range(0, len(song.tiles), layout.columns):
                start, tall = sum(size for size, _ in blocks), layout.wave_rows + 2
                if index == cursor[0] and first <= cursor[1] < first + layout.columns:
                    in_view = (start - (first == 0), start + tall)
                blocks.append((tall, partial(self._row, state, index, first, cursor)))
            blocks.append((1, lambda: [()]))
        out_of_sight = [job for job in desk.all_jobs if job.started and job.song in hidden]
        rows = self._arrivals(out_of_sight + arriving, width)
        # Progress stays in sight however far the tiles scroll.
        pinned = rows[: max(1, height // 4)]
        total = sum(size for size, _ in blocks) - (not pinned)
        room = max(0, min(height - len(pinned), total))
        self._scroll(in_view, room, total)
        lines = self._visible(blocks, room)
        if total > room + bool(pinned):
            lines = self._with_scrollbar(lines, width, total)
        return _filled(lines + pinned, height)

    def _scroll(self, in_view: tuple[int, int], height: int, total: int) -> None:
        """Follows the cursor when it moves, and otherwise stays where the wheel left it."""
        if self._followed != (in_view, height):
            self._followed = (in_view, height)
            self.top = min(max(self.top, in_view[1] - height), in_view[0] + (height < 4))
        self.top = max(0, min(self.top, total - height))

    def _visible(self, blocks: list[Block], height: int) -> list[Line]:
        lines: list[Line] = []
        start = 0
        for size, draw in blocks:
            if start + size > self.top and start < self.top + height:
                lines += draw()[max(0, self.top - start) :]
            start += size
        return lines[:height]

    def _with_scrollbar(self, lines: list[Line], width: int, total: int) -> list[Line]:
        height = len(lines)
        size = max(1, height * height // total)
        start = round(self.top / (total - height) * (height - size))
        return [
            (*fit(line, width - 1), Span("┃" if start <= y < start + size else " ", "faint"))
            for y, line in enumerate(lines)
        ]

    def _heading(self, state: State, index: int, current: bool, width: int) -> list[Line]:
        song = state.jam.songs[index]
        facts = [f"{round(song.bpm, 1):g} BPM" + "?" * (not song.sure)]
        if song.beats_per_bar != 4:
            facts.append(f"in {song.beats_per_bar}")
        if song.key:
            facts.append(song.key.name + f" {song.transpose:+d}" * bool(song.transpose))
        factor = time_factor(song.bpm, state.jam.bpm)
        if factor != 1:
            facts.append("double time" if factor > 1 else "half time")
        if not song.sure:
            facts.append("beat unsure")
        if song.artist and width >= 100:
            facts.append(shorten(song.artist, 30))
        job = next((job for job in self._desk.all_jobs if job.song == song.source_id), None)
        right = self._progress(job, width, 10 if width < 100 else 24) if job else ()
        facts = facts[:1] if job and job.started and width < 110 else facts
        about = Span("".join(f" · {fact}" for fact in facts), "quiet")
        room = max(width // 5, width - 3 - width_of((about, *right)))
        title = Span(shorten(song.title, room), "text bold" if current else "text", ("song", index))
        return [spread((Span(" "), title, about), (*right, Span(" ")), width)]

    def _progress(self, job: Job, width: int, bar_width: int) -> Line:
        stage = Span(f"  {shorten(job.stage, 32)} ", "accent" if job.started else "quiet")
        if not job.started:
            return (stage,)
        left = f"  {max(1, ceil(job.ends - time.monotonic()))} s left" if job.ends else ""
        figures = Span(f" {job.done:4.0%}{left:11}", "quiet")
        return (stage, *bar(job.done, bar_width * (width >= 60), "accent"), figures)

    def _arrivals(self, jobs: list[Job], width: int) -> list[Line]:
        lines: list[Line] = []
        for job in jobs[:_WAITING_SHOWN]:
            title = Span(f" {shorten(job.title, width // 4)} ·", "text" if job.started else "quiet")
            stage, *rest = self._progress(job, width, max(10, width // 5))
            lines.append((title, stage._replace(text=stage.text[1:] + " "), *rest))
        if more := len(jobs[_WAITING_SHOWN:]):
            lines[-1] += (Span(f"and {counted(more, 'more song')}", "quiet"),)
        return lines

    def _row(self, state: State, index: int, first: int, cursor: tuple[int, int]) -> list[Line]:
        song, layout = state.jam.songs[index], self.layout
        soloing = any(tile.solo for _, tile in state.jam.tiles())
        lines: list[Line] = [(Span(" "),)] * (layout.wave_rows + 2)
        for place, tile in enumerate(song.tiles[first : first + layout.columns], first):
            look = self._look(state, song, tile, soloing)._replace(
                number=place + 1,
                under_cursor=cursor == (index, place),
                target=("tile", index, place),
            )
            gap = (Span(" " * layout.gap * (place > first)),)
            lines = [line + gap + row for line, row in zip(lines, draw_tile(look), strict=True)]
        return lines

    def _look(self, state: State, song: JamSong, tile: Tile, soloing: bool) -> Look:
        status = status_of(state, tile)
        heard = tile.solo if soloing else status in ("on", "stop")
        columns = self.layout.wave_width
        client = self._desk.link.client
        moving = heard and client and state.playing and not state.remix
        marks = (
            ("✓", tile.selected),
            ("S", tile.solo),
            ("≠", state.jam.clashes(song, tile)),
            ("*", tile.shape != Shape()),
        )
        return Look(
            number=0,
            label=tile.label,
            kind=tile.kind,
            key=sounding_key(song, tile),
            status=status,
            heard=heard,
            marks="".join(mark for mark, applies in marks if applies),
            draft=song.draft,
            under_cursor=False,
            sketch=self._desk.sketches.loop(tile),
            layout=self.layout,
            head=int(client.phase(song, tile) * columns) if client and moving else None,
            end=min(columns, ceil(columns * (tile.shape.length or tile.beats) / tile.beats)),
            plain=self._desk.plain,
            target=(),
        )

    def _welcome(self, width: int, height: int) -> list[Line]:
        logo = tuple(Span(f"{wave} ", ink) for wave, ink in zip(*_LOGO, strict=True))
        lines: list[Line] = [logo]
        if self._desk.link.client:
            key = Span(self._desk.keymap.key("add"), "accent bold", ("run", "add"))
            rest = Span(" to add one, or drop a file here.", "quiet", ("run", "add"))
            lines += [
                (),
                (Span("Give me a song, and play its loops.", "text bold"),),
                (Span("Press ", "quiet"), key, rest),
            ]
        return [()] * ((height - 4) // 2) + [centred(line, width) for line in lines]


def status_of(state: State, tile: Tile) -> str:
    if tile.id in state.waiting:
        return "next" if tile.on else "stop"
    return "on" if tile.on else "off"


def sounding_key(song: JamSong, tile: Tile) -> str:
    if not (tile.key and tile.tonal):
        return ""
    return Key((tile.key.root + round(song.semitones(tile))) % 12, tile.key.minor).short_name


def _filled(lines: list[Line], height: int) -> list[Line]:
    return [*lines, *[()] * height][:height]
