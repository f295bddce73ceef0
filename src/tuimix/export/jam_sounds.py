"""A jam's tiles as clips, either as recorded or as the engine plays them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Protocol

import numpy as np

from tuimix.audio.edges import unwrapped
from tuimix.audio.resample import resample
from tuimix.export.clips import Clip, PlaceInSong, clip_of, song_gain
from tuimix.jam import Jam, JamSong, Scene, Tile, played_beats
from tuimix.library.songs import load_facts, with_audio
from tuimix.library.store import Unavailable
from tuimix.music import Audio, Song
from tuimix.phrase import Stretch, Turn


class Renderer(Protocol):
    """The engine's offline side, which the caller hands in: `tuimix.engine.playback.offline`."""

    def tile_sound(
        self, jam: Jam, song: JamSong, tile: Tile, sample_rate: int, *, fader: bool = True
    ) -> Audio: ...

    def whole_sound(
        self, jam: Jam, song: JamSong, tile: Tile, sample_rate: int, *, fader: bool = True
    ) -> tuple[Audio, int]: ...

    def scene_sound(
        self, jam: Jam, scene: Scene | None, sample_rate: int
    ) -> tuple[Audio, float]: ...

    def render_jam(
        self, jam: Jam, frames: int, sample_rate: int, *, timeline: bool, lane: int | None = None
    ) -> Iterator[Audio]: ...

    def bars_before(self, jam: Jam, stretches: Sequence[Stretch]) -> int: ...

    def turns_in(self, jam: Jam, stretches: Sequence[Stretch]) -> list[Turn]: ...

    def envelopes_in(self, jam: Jam) -> dict[int, list[tuple[float, float]]]: ...

    def tail_frames(self, jam: Jam, sample_rate: int) -> int: ...


class JamSounds:
    def __init__(self, jam: Jam, renderer: Renderer, sample_rate: int | None) -> None:
        self._jam, self.renderer, self._rate = jam, renderer, sample_rate
        self._song = cache(load_facts)
        self.gain = cache(lambda song_id: song_gain(_readable(self._song(song_id)), sample_rate))

    def recorded(self, tile: Tile) -> Clip:
        """At the song's own tempo, pitch and level."""
        song = self._song(tile.song_id)
        row = self._jam.song(song.source_id)
        places = tuple(
            PlaceInSong(rank, section.name, section.start, section.bars)
            for rank, section in enumerate(row.sections if row else ())
            if tile.id in section.tiles
        )
        loop = with_audio(replace(song.loops[tile.loop], label=tile.label), song)
        return replace(clip_of(song, loop), places=places).at_rate(self._rate)

    def heard(self, song: JamSong, tile: Tile, *, fader: bool = True) -> Clip:
        """At the jam's tempo, with the tile's settings and starting bar. It may pass full scale."""
        jam, clip = self._jam, self.recorded(tile)
        audio = self.renderer.tile_sound(jam, song, tile, clip.sample_rate, fader=fader)
        return self._whole_beats(_as_set(tile, clip), audio, played_beats(tile, jam.bpm))

    def recorded_once(self, tile: Tile) -> Clip:
        """As `recorded`, but as a one-shot, from its pickup to its tail."""
        clip = self.recorded(tile)
        assert clip.origin
        song, loop = clip.origin
        audio = resample(unwrapped(loop), song.sample_rate, clip.sample_rate)
        return clip.as_one_shot(audio, loop.edge_frames[0] * clip.sample_rate / song.sample_rate)

    def heard_once(self, song: JamSong, tile: Tile, *, fader: bool = True) -> Clip:
        """As `heard`, but as a one-shot, which also has its echoes."""
        jam, clip = self._jam, _as_set(tile, self.recorded(tile))
        clip = replace(clip, bpm=jam.bpm, beats=math.ceil(played_beats(tile, jam.bpm)))
        whole = self.renderer.whole_sound(jam, song, tile, clip.sample_rate, fader=fader)
        return clip.as_one_shot(*whole)

    def turn(self, song: JamSong, tile: Tile) -> tuple[Audio, int]:
        """Exactly one turn of a tile at the jam's tempo, before its fader, and the sample rate."""
        rate = self._rate or self._song(tile.song_id).sample_rate
        return self.renderer.tile_sound(self._jam, song, tile, rate, fader=False), rate

    def mix(self, scene: Scene | None, title: str) -> Clip:
        """A scene, or what is playing, as one loop."""
        jam = self._jam
        tiles = [tile for _, tile in jam.tiles() if tile.id in scene.shapes] if scene else []
        first = tiles[0] if tiles else jam.audible()[0][1]
        rate = self._rate or self._song(first.song_id).sample_rate
        audio, beats = self.renderer.scene_sound(jam, scene, rate)
        label = scene.label if scene else "mix"
        clip = Clip(audio, rate, jam.bpm, 1, jam.metre, title, label, jam.key)
        return self._whole_beats(clip, audio, beats)

    def _whole_beats(self, clip: Clip, audio: Audio, beats: float) -> Clip:
        """A loop of a beat and a half goes out as two turns."""
        turns = Fraction(beats).limit_denominator(16)
        audio = np.tile(audio, (turns.denominator, 1))
        return replace(clip, audio=audio, bpm=self._jam.bpm, beats=turns.numerator).at_rate(None)


def _as_set(tile: Tile, clip: Clip) -> Clip:
    """In the tile's key. Reversed, shortened or turned, it no longer holds what its span says."""
    if clip.origin and (tile.shape.reverse or tile.shape.length or tile.start_beat):
        clip = replace(clip, origin=(clip.origin[0], replace(clip.origin[1], span=None)))
    key = clip.key and clip.key.moved(tile.semitones)
    return replace(clip, key=key)


def _readable(song: Song) -> Song:
    """A damaged loop must not stop the export of its fellows."""
    loops = []
    for loop in song.loops:
        with suppress(Unavailable):
            loops.append(with_audio(loop, song))
    return replace(song, loops=tuple(loops), sections=())
