"""A jam's tiles as clips, either as recorded or as the engine plays them."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Protocol

import numpy as np

from tuimix.export.clips import Clip, Place, clip_of, song_gain
from tuimix.jam import Jam, JamSong, Scene, Tile, played_beats
from tuimix.library.songs import load_song
from tuimix.music import Audio, Key


class Renderer(Protocol):
    """The engine's offline side, which the caller hands in: `tuimix.engine.playback.offline`."""

    def tile_sound(
        self, jam: Jam, song: JamSong, tile: Tile, sample_rate: int, *, fader: bool = True
    ) -> Audio: ...

    def scene_sound(
        self, jam: Jam, scene: Scene | None, sample_rate: int
    ) -> tuple[Audio, float]: ...

    def render_jam(
        self, jam: Jam, frames: int, sample_rate: int, *, timeline: bool, lane: int | None = None
    ) -> Iterator[Audio]: ...

    def phrase_tops(self, jam: Jam) -> list[dict[int, float]]: ...

    def tail_frames(self, jam: Jam, sample_rate: int) -> int: ...


class JamSounds:
    def __init__(self, jam: Jam, renderer: Renderer, sample_rate: int | None) -> None:
        self._jam, self._renderer, self._rate = jam, renderer, sample_rate
        self._song = cache(load_song)
        self.gain = cache(lambda song_id: song_gain(self._song(song_id), sample_rate))

    def phrase_tops(self) -> list[dict[int, float]]:
        return self._renderer.phrase_tops(self._jam)

    def recorded(self, tile: Tile) -> Clip:
        """At the song's own tempo, pitch and level."""
        song = self._song(tile.song_id)
        row = self._jam.song(song.source_id)
        places = tuple(
            Place(rank, section.name, section.start, section.bars)
            for rank, section in enumerate(row.sections if row else ())
            if tile.id in section.tiles
        )
        clip = replace(clip_of(song, song.loops[tile.loop]), label=tile.label, places=places)
        return clip.at_rate(self._rate)

    def heard(self, song: JamSong, tile: Tile, *, fader: bool = True) -> Clip:
        """At the jam's tempo, with the tile's settings. It may pass full scale."""
        jam, clip = self._jam, self.recorded(tile)
        audio = self._renderer.tile_sound(jam, song, tile, clip.sample_rate, fader=fader)
        key = clip.key and Key((clip.key.root + round(song.semitones(tile))) % 12, clip.key.minor)
        return self._whole_beats(replace(clip, key=key), audio, played_beats(tile, jam.bpm))

    def turn(self, song: JamSong, tile: Tile) -> tuple[Audio, int]:
        """Exactly one turn of a tile at the jam's tempo, before its fader, and the sample rate."""
        rate = self._rate or self._song(tile.song_id).sample_rate
        return self._renderer.tile_sound(self._jam, song, tile, rate, fader=False), rate

    def mix(self, scene: Scene | None, title: str) -> Clip:
        """A scene, or what is playing, as one loop."""
        jam = self._jam
        tiles = [tile for _, tile in jam.tiles() if tile.id in scene.shapes] if scene else []
        first = tiles[0] if tiles else jam.audible()[0][1]
        rate = self._rate or self._song(first.song_id).sample_rate
        audio, beats = self._renderer.scene_sound(jam, scene, rate)
        label = scene.label if scene else "mix"
        clip = Clip(audio, rate, jam.bpm, 1, jam.metre, title, label, jam.key)
        return self._whole_beats(clip, audio, beats)

    def _whole_beats(self, clip: Clip, audio: Audio, beats: float) -> Clip:
        """A loop of a beat and a half goes out as two turns."""
        turns = Fraction(beats).limit_denominator(16)
        audio = np.tile(audio, (turns.denominator, 1))
        return replace(clip, audio=audio, bpm=self._jam.bpm, beats=turns.numerator).at_rate(None)
