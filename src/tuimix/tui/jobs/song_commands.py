"""Carries out the actions that need the analysis, for the interface and for `tuimix send` alike.

Each reads the jam as it is when its turn comes, so that several in a row add up.
"""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tuimix.audio.bars import Bars, Span
from tuimix.engine.commands.sections import section_at
from tuimix.engine.ipc.client import Client
from tuimix.jam import JamSong, Tile
from tuimix.library.corrections import remember
from tuimix.library.songs import load_facts, load_song
from tuimix.library.sources import source_id
from tuimix.music import MOST_CUT_BARS, Progress, Recipe, Song
from tuimix.problems import Cancelled, Problem

TASKS, CUT_TASKS = "tuimix.tui.jobs.tasks", "tuimix.tui.jobs.cut_tasks"
_DEMUCS_TASKS = "tuimix.tui.jobs.demucs_tasks"


@dataclass(frozen=True)
class SongCommands:
    # Gives a request a connection to the engine.
    ask: Callable[[Callable[[Client], Any]], Any]
    # Runs "module:function" with some arguments, and perhaps `on_draft` or `progress`.
    run: Callable[..., Any]
    # Where songs were last added from, by source id.
    places: Mapping[str, str]
    # Returns when the song's loops may be swapped without spoiling other work.
    give_way: Callable[[], None] = lambda: None

    def alternative(self, song: JamSong, tile: Tile) -> str:
        from tuimix.analysis.editing.edits import next_alternative

        tile = self._tile(song, tile)
        edited = next_alternative(load_song(tile.song_id), tile.loop)
        self._edit(tile, edited.id)
        loop = edited.loops[tile.loop]
        return f"{tile.label}: take {loop.take + 1} of {len(loop.runners_up) + 1}."

    def subtract(self, song: JamSong, tile: Tile, other: Tile) -> str:
        tile = self._tile(song, tile)
        loops = {"song": tile.song_id, "loop": tile.loop}
        others = {"other_song": other.song_id, "other_loop": other.loop}
        self._edit(tile, self.run(f"{TASKS}:subtract", loops | others))
        return f"Took {other.label} out of {tile.label}."

    def split(self, song: JamSong, tile: Tile, into: str) -> str:
        tile = self._tile(song, tile)
        arguments = {"song": tile.song_id, "loop": tile.loop, "into": into}
        self._edit(tile, self.run(f"{TASKS}:split", arguments))
        return f"Split {tile.label}."

    def recut(self, song: JamSong, tile: Tile, how: str, value: float | str) -> str:
        """`how` is "shift", "resize" or "first-beat"."""
        tile, row = self._tile(song, tile), self._final(song)
        # Turning a loop needs no file, so a sample can be turned too.
        path = "" if how == "first-beat" else str(song_file(row, self.places))
        loops = {"path": path, "song": row.id, "own": tile.song_id, "loop": tile.loop}
        cut_id, where = self.run(f"{CUT_TASKS}:recut", loops | {"how": how, "value": value})
        self.ask(lambda client: client.add_cut(cut_id, tile.id))
        return f"{self._tile(song, tile).label}: {where}."

    def bars(self, song: JamSong) -> Bars:
        facts = load_facts(self._row(song).id)
        return Bars(facts.grid, facts.duration)

    def span(self, song: JamSong, bar: float, bars: float) -> Span:
        try:
            return self.bars(song).span(bar, bars)
        except Problem as problem:
            raise Problem(f"{song.title}: {problem}") from None

    def cut(self, song: JamSong, span: Span, what: str) -> str:
        cut_id = self.prepared(song, span, what)
        self.ask(lambda client: client.add_cut(cut_id))
        row = self._row(song)
        made = [f"{t.label} (loop {n})" for n, t in enumerate(row.tiles, 1) if t.song_id == cut_id]
        return f"Cut {', '.join(made)}."

    def cut_section(self, song: JamSong, which: int, what: str) -> str:
        section = section_at(self._row(song), which)
        return self.cut(song, self.bars(song).of_section(section.start, section.bars), what)

    def loop_bars(self, song: JamSong, span: Span) -> str:
        cut_id = self.prepared(song, span, "audition")
        return str(self.ask(lambda client: client.add_cut(cut_id, "audition")))

    def prepared(self, song: JamSong, span: Span, what: str) -> str:
        """The library id of a cut, made at the song view's faders if that is open."""
        row, remix = self._final(song), self.ask(lambda client: client.state.remix)
        bars = self.bars(row)
        if not bars.holds(span) or span.beats > MOST_CUT_BARS * bars.per_bar:
            raise Problem(f"Mark up to {MOST_CUT_BARS} bars, all of them inside {row.title}.")
        faders: dict[str, Any] = {"gains": {}, "threshold": None}
        if remix and remix.source_id == row.source_id:
            gains = dict(zip(remix.stems, remix.gains, strict=True))
            faders = {"gains": gains, "threshold": remix.threshold}
        place = {"path": str(song_file(row, self.places)), "song": row.id, "span": span}
        return str(self.run(f"{CUT_TASKS}:cut", place | faders | {"what": what}))

    def separate(self, song: JamSong, on_draft: Callable[[Any], object] | None = None) -> Any:
        """The id and the names of the song's stems, ready for `open`."""
        row = self._row(song)
        arguments = {"path": str(song_file(row, self.places)), "song": row.id}
        return self.run(f"{CUT_TASKS}:open_song", arguments, on_draft)

    def open(self, song: JamSong, stems_id: str, stems: list[str], *, play: bool) -> str:
        fields = {"source_id": song.source_id, "stems": tuple(stems), "play": play}
        return str(self.ask(lambda client: client.open_remix(stems_id, song.title, **fields)))

    def extract(
        self, song: JamSong, recipe_for: Callable[[Song], Recipe], *, is_fix: bool = False
    ) -> tuple[str, ...]:
        """Analyse the song again, while the old tiles play on. Returns its warnings."""
        from tuimix.analysis.extract import cached_song

        row = self._row(song)
        path, stored = song_file(row, self.places), load_facts(row.id)
        recipe = recipe_for(stored)
        try:
            if is_fix:
                remember(recipe, stored.source_id)
            if known := cached_song(path, recipe):
                song_id, warnings = known.id, []
            else:
                arguments = {"path": str(path), "recipe": asdict(recipe)}
                song_id, warnings = self.run(f"{TASKS}:analyse_song", arguments)
            self.ask(lambda client: client.replace_song(song_id))
        except (Cancelled, Problem, KeyboardInterrupt):
            # A fix that never reached the tiles must not surprise the next extraction.
            if is_fix:
                remember(stored.recipe, stored.source_id)
            raise
        return tuple(warnings)

    def improve(self, song: JamSong, progress: Progress, *, quiet: bool = False) -> str:
        """A passage at a time, each taking over on a bar line as soon as it is ready."""
        done, left = 0, 1

        def tell(stage: str, share: float) -> None:
            progress("HT Demucs", (done + share) / (done + max(left, 1)))

        while True:
            row = self._final(song)
            loops: dict[str, tuple[list[int], list[int]]] = {t.song_id: ([], []) for t in row.tiles}
            for tile in row.tiles:
                for indexes in loops[tile.song_id][: 1 + (tile.id in row.playing_tiles)]:
                    indexes.append(tile.loop)
            left = max(left, len(row.sections) - done)
            arguments = {"path": str(song_file(row, self.places)), "songs": loops}
            if not (made := self.run(f"{_DEMUCS_TASKS}:improve", arguments, progress=tell)):
                break
            self.give_way()
            done, left = done + 1, made.pop("left")
            self.ask(lambda client: client.improve_song(**made))
        if done:
            return f"The tiles of {song.title} are now HT Demucs's."
        return "" if quiet else f"The tiles of {song.title} have nothing to gain from HT Demucs."

    def _edit(self, tile: Tile, edited_id: str) -> None:
        self.ask(lambda client: client.edit_song(tile.song_id, edited_id, tile.id))

    def _row(self, song: JamSong) -> JamSong:
        row: JamSong | None = self.ask(lambda client: client.refresh().jam.song(song.source_id))
        if row is None:
            raise Problem(f"{song.title} has left the jam. Add it again.")
        return row

    def _final(self, song: JamSong) -> JamSong:
        if (row := self._row(song)).draft:
            raise Problem(f"The bars of {row.title} are still being found. Try again in a moment.")
        return row

    def _tile(self, song: JamSong, tile: Tile) -> Tile:
        if now := next((each for each in self._row(song).tiles if each.id == tile.id), None):
            return now
        raise Problem(f"{tile.label} has left {song.title}. Undo brings it back.")


def song_file(song: JamSong, places: Mapping[str, str]) -> Path:
    """Where it was analysed, or where it was last added from."""
    if not song.source:
        raise Problem(f"{song.title} was sampled, so it has no file. Export it, then add that.")
    # The jam's own copy of the path has lost any bytes that aren't UTF-8.
    first = Path(load_facts(song.id).source)
    for path in (first, Path(places.get(song.source_id, first))):
        if path.is_file() and source_id(path) == song.source_id:
            return path
    raise Problem(f"{first}: the song's file has moved or changed. Add it from where it is now.")
