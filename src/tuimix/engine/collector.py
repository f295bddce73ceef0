"""Hands the songs and sounds that nothing needs any more back to the cache."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tuimix.engine.recording.take import load_take
from tuimix.jam import Jam
from tuimix.library import cache, jams, old_songs
from tuimix.library.atomic import PARTIAL_SUFFIX
from tuimix.library.joining import own_songs
from tuimix.library.marks import marks_path
from tuimix.library.places import data_folder
from tuimix.library.songs import sounds_of
from tuimix.library.sounds import made_from
from tuimix.library.store import OLD_SONGS, SONGS, SOUNDS
from tuimix.problems import Problem


class Needs:
    """What every jam, undo step, take and loop of the user's own refers to."""

    def __init__(self) -> None:
        self.songs, self.sounds = set[str](), set[str]()
        # Files that might refer to anything.
        self.unreadable: list[Path] = jams.set_aside_jams()
        for name in jams.list_jams():
            self._read_jam(name)
        for path in jams.takes_folder().glob("*.moves"):
            try:
                self.sounds.update(load_take(str(path)).sounds if path.stat().st_size else ())
            except (Problem, OSError):
                self.unreadable.append(path)
        if (own := own_songs()) is None:
            self.unreadable.append(marks_path())
        self.songs.update(own or ())
        self.sounds.update(*map(sounds_of, self.songs))
        with suppress(Problem):
            self.sounds = {each for sound in self.sounds for each in made_from(sound)}
        # Until an old song is converted, its zip is the only place where its sounds are.
        self.songs.update(old_songs.song_of(x) for x in self.sounds if old_songs.song_of(x))

    def _read_jam(self, name: str) -> None:
        try:
            saved = jams.SavedJam(name)
        except Problem:
            self.unreadable.append(jams.jams_folder() / f"{name}.json")
            return
        if saved.damage or saved.has_gap:
            self.unreadable.append(jams.jam_path(name) if saved.damage else jams.log_path(name))
        seen = set[int]()
        for jam in (saved.jam, *(step.jam for step in saved.steps)):
            for song_id, sound in _references(jam, seen):
                self.songs.add(song_id)
                self.sounds.add(sound)


def collect() -> None:
    """Only for the engine as it starts, when nothing else is on its way into a jam."""
    with suppress(OSError, Problem):
        for store in (SONGS, SOUNDS):
            # A process that was killed can leave a file half written.
            for partial in (data_folder() / store.folder).glob(f".*{PARTIAL_SUFFIX}"):
                cache.remove_if_abandoned(partial)
        kept = {store: store.kept() for store in (SONGS, OLD_SONGS, SOUNDS)}
        if not any(kept.values()) or (needs := Needs()).unreadable:
            return
        wanted = needs.songs | needs.sounds
        unused = [(store, name) for store, names in kept.items() for name in names - wanted]
        for store, name in unused:
            store.release(name)
        if unused:
            cache.trim()


def _references(jam: Jam, seen: set[int]) -> Iterator[tuple[str, str]]:
    """Stored songs and sounds. Most rows are the same object in every step, and are read once."""
    tiles = [kit.tile for kit in jam.kits()]
    for row in jam.songs:
        if id(row) not in seen:
            seen.add(id(row))
            yield from ((row.id, tile.sound) for tile in row.tiles[:1])
            tiles += row.tiles
    yield from ((tile.song_id, tile.sound) for tile in tiles)
