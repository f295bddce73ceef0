"""The sounds that the next key press might need, so that they can be stretched ahead of time."""

from collections.abc import Iterator

from tuimix.engine.playback.voices import Channel, Sound
from tuimix.jam import Jam, JamSong
from tuimix.phrase import scene_tiles

_MOST_REMEMBERED = 512


class LikelySounds:
    def __init__(self, sample_rate: int) -> None:
        self._rate = sample_rate
        # By source id: a row, a tempo, and the sounds of its first section and of the rest.
        self._known: dict[str, tuple[JamSong, float, list[Sound], list[Sound]]] = {}

    def of(self, jam: Jam) -> Iterator[Sound]:
        """The scenes' loops, those of the songs that play, each song's first section, the rest."""
        for scene in jam.scenes:
            for song, tile in scene_tiles(jam, scene):
                yield Channel(tile, song.title).sound(jam.bpm, self._rate)
        for song in {song.source_id: song for song, _ in jam.playing}.values():
            for sounds in self._of_song(song, jam.bpm):
                yield from sounds
        for which in (0, 1):
            for song in jam.songs:
                yield from self._of_song(song, jam.bpm)[which]

    def _of_song(self, song: JamSong, bpm: float) -> tuple[list[Sound], list[Sound]]:
        known = self._known.get(song.source_id)
        if not (known and known[0] is song and known[1] == bpm):
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            known = self._known[song.source_id] = song, bpm, [], []
            for tile in song.tiles:
                is_first = all(tile.id in section.tiles for section in song.sections[:1])
                (known[2] if is_first else known[3]).append(
                    Channel(tile, "").sound(bpm, self._rate)
                )
        return known[2], known[3]
