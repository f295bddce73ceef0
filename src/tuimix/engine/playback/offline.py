"""The jam's sound with no clock to wait for. It needs no running engine."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from msgspec.structs import replace

from tuimix.audio.limiter import LOOKAHEAD
from tuimix.engine.commands.edits import with_scene, with_silence, with_stored_scene
from tuimix.engine.playback.effects.rack import looped_with_sends, timeline_tail_seconds
from tuimix.engine.playback.mixer import FADE, Mixer
from tuimix.engine.playback.phrases import scene_restarts
from tuimix.engine.playback.scheduler import Scheduler
from tuimix.engine.playback.sounds import sound_maker
from tuimix.engine.playback.voice_player import VoicePlayer
from tuimix.engine.playback.voices import Channel, Sound
from tuimix.jam import Jam, JamSong, Scene, Step, Tile, played_beats
from tuimix.music import Audio

_BLOCK = 4096
_LONGEST_SCENE_BARS = 64
_UNHEARD = np.zeros((2, 1), np.float32)


class SoundsOnDemand:
    """Makes each sound when it is first asked for, and keeps those still in use."""

    def __init__(self) -> None:
        self._make = sound_maker()
        self._made: dict[Sound, Audio] = {}

    def get(self, sound: Sound) -> Audio:
        if sound not in self._made:
            self._made[sound] = self._make(sound)
        return self._made[sound]

    def want(self, urgent: Sequence[Sound], ahead: Sequence[Sound]) -> None:
        wanted = {*urgent, *ahead}
        self._made = {sound: audio for sound, audio in self._made.items() if sound in wanted}


class _OneLoop(SoundsOnDemand):
    """Spares the stretching of loops that will not be heard."""

    def __init__(self, tile: Tile) -> None:
        super().__init__()
        self._loop = tile.song_id, tile.loop

    def get(self, sound: Sound) -> Audio:
        return super().get(sound) if (sound.song_id, sound.loop) == self._loop else _UNHEARD


def beats_to_frames(jam: Jam, beats: float, sample_rate: int) -> int:
    return round(beats * 60 / jam.bpm * sample_rate)


def render_jam(
    jam: Jam, frames: int, sample_rate: int, *, timeline: bool = False, lane: int | None = None
) -> Iterator[Audio]:
    """Blocks of the jam, or of its timeline, from the first sample of bar one. No metronome.

    With a `lane`, only that tile is heard, as it goes into the limiter.
    """
    mixer = Mixer(sample_rate, lane=lane)
    sounds = (
        SoundsOnDemand()
        if lane is None
        else _OneLoop(next(t for _, t in jam.tiles() if t.id == lane))
    )
    scheduler = Scheduler(mixer, sounds, replace(jam, metronome=False))
    if timeline:
        scheduler.start_timeline()
    else:
        scheduler.play(True)
    mixer.render(FADE + LOOKAHEAD * (lane is None))
    step = min(_BLOCK, beats_to_frames(jam, 0.5, sample_rate))
    for start in range(0, frames, step):
        scheduler.advance()
        yield mixer.render(min(step, frames - start))


def tail_frames(jam: Jam, sample_rate: int) -> int:
    """How long the effects ring on after the timeline."""
    return round(timeline_tail_seconds(jam) * sample_rate)


def phrase_tops(jam: Jam) -> list[dict[int, float]]:
    """For each step of the timeline, the beat at which each tile's phrase last began."""
    tops: dict[str, float] = {}
    steps, beat, before = [], 0, with_silence(jam)
    for step in jam.timeline:
        after = with_scene(before, step.scene)
        for old, song in zip(before.songs, after.songs, strict=True):
            into = beat - tops.get(song.source_id, 0.0)
            if song.sections and scene_restarts(song, old.playing_tiles, into, jam.bpm):
                tops[song.source_id] = float(beat)
        steps.append({t.id: tops[s.source_id] for s, t in after.tiles() if s.source_id in tops})
        before, beat = after, beat + step.bars * jam.beats_per_bar
    return steps


def tile_sound(
    jam: Jam, song: JamSong, tile: Tile, sample_rate: int, *, fader: bool = True
) -> Audio:
    """One seamless turn of a tile as it sounds in the jam, before the master's effects and gain.

    Its tails come round into its start.
    Without `fader`, the song's trim and the tile's gain and pan are left out.
    """
    voice = Channel.of(song, tile).voice(jam.bpm, 0.0, sample_rate)
    frames = beats_to_frames(jam, voice.beats, sample_rate)
    voice = voice if fader else replace(voice, gains=(1.0, 1.0))
    player = VoicePlayer(voice, sound_maker()(voice.sound), 0.0, frames / voice.beats)
    turn = looped_with_sends(player.read(0, frames), voice, jam.bpm, jam.effects)
    return np.ascontiguousarray(turn.T)


def scene_sound(jam: Jam, scene: Scene | None, sample_rate: int) -> tuple[Audio, int]:
    """A scene's mix, or what is playing, until all its loops come round. Also gives the beats."""
    jam = with_scene(jam, scene.number) if scene else jam
    turns = [Fraction(played_beats(tile, jam.bpm)).numerator for _, tile in jam.audible()]
    beats = min(math.lcm(jam.beats_per_bar, *turns), _LONGEST_SCENE_BARS * jam.beats_per_bar)
    frames = beats_to_frames(jam, beats, sample_rate)
    # At the tempo of exactly so many frames, and on the second time round, when the limiter has
    # already met the end, the end leads into the start. Tails may take more turns to build up.
    exact = replace(jam, bpm=beats * 60 * sample_rate / frames)
    alone = replace(with_stored_scene(exact, 1), timeline=(Step(1, 1),))
    run_up = max(math.ceil(tail_frames(alone, sample_rate) / frames), 1) * frames
    return np.concatenate(list(render_jam(exact, run_up + frames, sample_rate)))[run_up:], beats
