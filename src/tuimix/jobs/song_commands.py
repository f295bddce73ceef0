"""What each action that needs the analysis does.

Each reads its own jam as that is when its turn comes, so that several in a row add up.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Protocol, TypeVar

import msgspec

from tuimix.analysis.separators.table import required_improver
from tuimix.audio.bars import Bars, BeatSpan
from tuimix.audio.lines import Line
from tuimix.engine.commands.sections import section_at
from tuimix.engine.commands.targets import Target
from tuimix.engine.ipc.client import Client
from tuimix.jam import PAD_COUNT, Jam, JamSong, Kit, Tile
from tuimix.jobs import cut_tasks, improve_tasks, tasks
from tuimix.jobs.cut_tasks import Opened
from tuimix.jobs.runner import Runner
from tuimix.library.corrections import remember
from tuimix.library.identities import find_file
from tuimix.library.songs import load_facts
from tuimix.library.store import Unavailable
from tuimix.music import MOST_CUT_BARS, Recipe, Slice, Song
from tuimix.problems import Cancelled, Problem
from tuimix.text import minutes

T = TypeVar("T")


class Ask(Protocol):
    """Gives a request a connection to the engine."""

    def __call__(self, request: Callable[[Client], T], /) -> T: ...


@dataclass(frozen=True)
class SongCommands:
    ask: Ask
    run: Runner
    # Is told the warnings of an analysis.
    warn: Callable[[str], object]
    # Returns when the song's loops may be swapped without spoiling other work.
    give_way: Callable[[], None] = lambda: None
    # Whether a cut waits for a slow separator. If not, it is improved later, like any tile.
    waits: bool = False

    def jam(self, target: Target) -> Jam:
        return self.ask(lambda client: client.jam(target.jam))

    def row(self, target: Target) -> JamSong:
        return target.row_in(self.jam(target))

    def tile(self, target: Target) -> Tile:
        return target.tile_in(self.jam(target))

    def alternative(self, target: Target) -> str:
        from tuimix.analysis.editing.edits import next_alternative

        tile = self.tile(target)
        edited = next_alternative(load_facts(tile.song_id), tile.loop)
        self._edit(target, tile, edited.id)
        loop = edited.loops[tile.loop]
        return f"{tile.label}: alternative {loop.take + 1} of {len(loop.runners_up) + 1}."

    def subtract(self, target: Target, other_target: Target) -> str:
        tile, other = self.tile(target), self.tile(other_target)
        edited = self.run(tasks.subtract, tile.song_id, tile.loop, other.song_id, other.loop)
        self._edit(target, tile, edited)
        return f"Took {other.label} out of {tile.label}."

    def split(self, target: Target, into: str) -> str:
        tile = self.tile(target)
        self._edit(target, tile, self.run(tasks.split, tile.song_id, tile.loop, into))
        return f"Split {tile.label}."

    def recut(self, target: Target, how: str, value: float | str) -> str:
        """`how` is "shift", "resize" or "first-beat"."""
        tile, row = self.tile(target), self._final(target)
        # Turning a loop needs no file, so a sample can be turned too.
        path = "" if how == "first-beat" else str(song_file(row))
        loop = tile.song_id, tile.loop
        cut_id, where = self.run(cut_tasks.recut, path, row.id, *loop, how, value, self.waits)
        self.ask(lambda client: client.add_cut(cut_id, tile.id, jam=target.jam))
        return f"{self.tile(target).label}: {where}."

    def cut(self, target: Target, span: BeatSpan, what: str, line: Line | None = None) -> str:
        cut_id = self.prepared(target, span, what, line)
        self.ask(lambda client: client.add_cut(cut_id, jam=target.jam))
        tiles = enumerate(self.row(target).tiles, 1)
        return f"Cut {', '.join(f'{t.label} (loop {n})' for n, t in tiles if t.song_id == cut_id)}."

    def pad_line(self, target: Target, span: BeatSpan, line: Line) -> str:
        """On the next pad, if the pads hold other lines that were picked from this song."""
        row, before = self._final(target), self.jam(target).kit
        kit = before if before and _has_lines_of(before, row) else None
        if kit and len(kit.slices) == PAD_COUNT:
            raise Problem(f"All {PAD_COUNT} pads are taken. Undo a line, or chop a tile.")
        path, pads = str(song_file(row)), msgspec.to_builtins(kit)
        cut_id, found = self.run(cut_tasks.pad_line, path, row.id, span, line, pads)
        slices = tuple(Slice(start, end, kind) for start, end, kind, _ in found)
        self.ask(lambda client: client.add_pads(cut_id, slices, jam=target.jam))
        replaced = " Undo brings back what the pads held." * bool(before and not kit)
        return f"The line at {minutes(line.start)} is on pad {len(slices)}.{replaced}"

    def cut_bars(self, target: Target, bar: float, bars: float, what: str) -> str:
        return self.cut(target, self._span(target, bar, bars), what)

    def cut_section(self, target: Target, which: int, what: str) -> str:
        section = section_at(row := self.row(target), which)
        return self.cut(target, _bars(row).of_section(section.start, section.bars), what)

    def loop_bars(self, target: Target, bar: float, bars: float) -> str:
        cut_id = self.prepared(target, self._span(target, bar, bars), "audition")
        return self.ask(lambda client: client.add_cut(cut_id, "audition", jam=target.jam))

    def prepared(self, target: Target, span: BeatSpan, what: str, line: Line | None = None) -> str:
        """The library id of a cut, made at the song view's faders if that is open."""
        row, remix = self._final(target), self.ask(lambda client: client.state.remix)
        bars = _bars(row)
        if not bars.holds(span) or span.beats > MOST_CUT_BARS * bars.per_bar:
            raise Problem(f"Mark up to {MOST_CUT_BARS} bars, all of them inside {row.title}.")
        gains, threshold = dict[str, float](), None
        if remix and remix.source_id == row.source_id:
            gains, threshold = dict(zip(remix.stems, remix.gains, strict=True)), remix.threshold
        path, faders = str(song_file(row)), (gains, threshold)
        return self.run(cut_tasks.cut, path, row.id, span, what, *faders, self.waits, line)

    def remix(self, target: Target) -> str:
        return self.open(target, self.separate(target), play=True)

    def separate(
        self, target: Target, on_draft: Callable[[Opened], object] | None = None
    ) -> Opened:
        """The song's stems, ready for `open`."""
        row = self.row(target)
        return self.run(cut_tasks.open_song, str(song_file(row)), row.id, on_draft)

    def open(self, target: Target, opened: Opened, *, play: bool) -> str:
        title, (stems_id, stems) = self.row(target).title, opened
        fields = {"source_id": target.song, "stems": tuple(stems), "play": play, "jam": target.jam}
        return self.ask(lambda client: client.open_remix(stems_id, title, **fields))

    def fix(self, target: Target, fix: str, value: float | None = None) -> str:
        from tuimix.analysis.grid.corrections import correct_grid

        stayed = self.extract(target, lambda stored: correct_grid(stored, fix, value), is_fix=True)
        row = self.row(target)
        return f"{row.title}: {round(row.bpm, 2):g} BPM in {row.metre.name}. {stayed}".strip()

    def extract(
        self, target: Target, recipe_for: Callable[[Song], Recipe], *, is_fix: bool = False
    ) -> str:
        """Analyse the song again, while the old tiles play on. Says which of them stay."""
        from tuimix.analysis.extract import cached_song

        row = self.row(target)
        path, stored = song_file(row), load_facts(row.id)
        recipe = recipe_for(stored)
        try:
            if is_fix:
                remember(recipe, stored.source_id)
            if known := cached_song(path, recipe):
                song_id, warnings = known.id, tuple[str, ...]()
            else:
                song_id, warnings = self.run(tasks.analyse_song, str(path), asdict(recipe))
            stayed = self.ask(lambda client: client.replace_song(song_id, jam=target.jam))
        except (Cancelled, Problem, KeyboardInterrupt):
            # A fix that never reached the tiles must not surprise the next extraction.
            if is_fix:
                remember(stored.recipe, stored.source_id)
            raise
        for warning in warnings:
            self.warn(warning)
        return stayed

    def improve(self, target: Target, *, quiet: bool = False) -> str:
        """A passage at a time, each taking over on a bar line as soon as it is ready."""
        done, left, title = 0, 1, required_improver().title

        def tell(stage: str, share: float) -> None:
            self.run.progress(title, (done + share) / (done + max(left, 1)))

        run = replace(self.run, progress=tell)
        while True:
            row = self._final(target)
            loops: dict[str, tuple[list[int], list[int]]] = {t.song_id: ([], []) for t in row.tiles}
            for tile in row.tiles:
                for indexes in loops[tile.song_id][: 1 + (tile.id in row.playing_tiles)]:
                    indexes.append(tile.loop)
            left = max(left, len(row.sections) - done)
            if not (made := run(improve_tasks.improve, str(song_file(row)), loops)):
                break
            self.give_way()
            done, left = done + 1, made.pop("left")
            self.ask(lambda client: client.improve_song(**made, jam=target.jam))
        if done:
            return f"The tiles of {row.title} are now {title}'s."
        return "" if quiet else f"The tiles of {row.title} have nothing to gain from {title}."

    def _edit(self, target: Target, tile: Tile, edited_id: str) -> None:
        self.ask(lambda client: client.edit_song(tile.song_id, edited_id, tile.id, jam=target.jam))

    def _span(self, target: Target, bar: float, bars: float) -> BeatSpan:
        song_bars = _bars(row := self.row(target))
        try:
            return song_bars.span(bar, bars)
        except Problem as problem:
            raise Problem(f"{row.title}: {problem}") from None

    def _final(self, target: Target) -> JamSong:
        if (row := self.row(target)).draft:
            raise Problem(f"The bars of {row.title} are still being found. Try again in a moment.")
        return row


def song_file(song: JamSong) -> Path:
    if song.partial and not song.source:
        raise Problem(f"{song.title} is a pack, and no song. Add a loop's own file to cut it.")
    if not song.source:
        raise Problem(f"{song.title} was sampled, so it has no file. Export it, then add that.")
    first = Path(song.source)
    with suppress(Unavailable):  # The jam's own copy has lost any bytes that aren't UTF-8.
        first = Path(load_facts(song.id).source)
    if path := find_file(song.source_id, first):
        return path
    raise Problem(f"{first}: the song's file has moved or changed. Add it from where it is now.")


def _has_lines_of(kit: Kit, song: JamSong) -> bool:
    with suppress(Unavailable):
        if kit.how == "picked" and kit.tile.bpm == song.bpm:
            return load_facts(kit.tile.song_id).source_id == song.source_id
    return False


def _bars(song: JamSong) -> Bars:
    facts = load_facts(song.id)
    return Bars(facts.grid, facts.duration)
