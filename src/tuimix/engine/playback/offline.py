"""The jam's sound with no clock to wait for. It needs no running engine."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from fractions import Fraction

import numpy as np
from msgspec.structs import replace

from tuimix.audio.limiter import LOOKAHEAD
from tuimix.engine.commands.scenes import with_scene, with_stored_scene
from tuimix.engine.playback.arrangement import pickup_bars, runs_of, timeline_tail_seconds, turns_of
from tuimix.engine.playback.effects.rack import looped_with_sends, once_with_sends
from tuimix.engine.playback.marks import Marker
from tuimix.engine.playback.mixer import FADE, Mixer
from tuimix.engine.playback.ramps import levels_of
from tuimix.engine.playback.scheduler import Scheduler
from tuimix.engine.playback.sounds import make_sound
from tuimix.engine.playback.transitions import timeline_ramps
from tuimix.engine.playback.voice_player import VoicePlayer
from tuimix.engine.playback.voices import Channel, Sound
from tuimix.jam import Jam, JamSong, Scene, Step, Tile, played_beats
from tuimix.library.store import Unavailable
from tuimix.music import Audio
from tuimix.phrase import Stretch, Turn, scene_tiles, timeline_stretches
from tuimix.workers.pool import cores

_BLOCK, _MOST_AHEAD, _MOST_KEPT = 4096, 256, 32
_LONGEST_SCENE_BARS = 64
_UNHEARD = np.zeros((2, 1), np.float32)


class SoundsOnDemand:
    """Makes each sound when it is first asked for, and keeps those still in use.

    `names` says whose sound each is, by its id.
    """

    def __init__(self, names: Callable[[str], str] = lambda _: "A loop") -> None:
        self._names = names
        self._made: dict[Sound, Audio] = {}
        self._kept: dict[Sound, Future[Audio]] = {}

    def get(self, sound: Sound) -> Audio:
        if sound in self._kept:
            return self._kept[sound].result()
        if sound not in self._made:
            self._made[sound] = self._make(sound)
        return self._made[sound]

    def keep(self, sounds: Iterable[Sound]) -> None:
        """Makes them in that order on other threads, while the first are played, and holds on."""
        threads = ThreadPoolExecutor(cores())
        for sound in itertools.islice(dict.fromkeys(sounds), _MOST_KEPT):
            self._kept[sound] = threads.submit(self._make, sound)
        threads.shutdown(wait=False)

    def _make(self, sound: Sound) -> Audio:
        try:
            return make_sound(sound)
        except Unavailable as cause:
            advice = "Add its song again to mend it."
            raise Unavailable(f"{self._names(sound.id)}: {cause}. {advice}") from None

    def want(self, urgent: Sequence[Sound], ahead: Iterable[Sound]) -> None:
        wanted = {*urgent, *itertools.islice(ahead, _MOST_AHEAD)}
        self._made = {sound: audio for sound, audio in self._made.items() if sound in wanted}


class _OneLoop(SoundsOnDemand):
    """Spares the stretching of loops that will not be heard."""

    def __init__(self, jam: Jam, lane: int) -> None:
        super().__init__(jam.name_of_sound)
        self._ids = {tile.sound for _, tile in jam.find([lane])}

    def get(self, sound: Sound) -> Audio:
        return super().get(sound) if sound.id in self._ids else _UNHEARD


def beats_to_frames(jam: Jam, beats: float, sample_rate: int) -> int:
    return round(beats * 60 / jam.bpm * sample_rate)


def render_jam(
    jam: Jam, frames: int, sample_rate: int, *, timeline: bool = False, lane: int | None = None
) -> Iterator[Audio]:
    """Blocks of the jam, or of its timeline, from the first sample of bar one. No metronome.

    With a `lane`, only that tile is heard, as it goes into the limiter.
    """
    mixer = Mixer(sample_rate, lane=lane)
    sounds = SoundsOnDemand(jam.name_of_sound) if lane is None else _OneLoop(jam, lane)
    if timeline:
        sounds.keep(_sounds_of_timeline(jam, sample_rate, lane))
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


def _sounds_of_timeline(jam: Jam, sample_rate: int, lane: int | None) -> list[Sound]:
    scenes = filter(None, (jam.scene(step.scene) for step in jam.timeline))
    tiles = (tile for scene in scenes for _, tile in scene_tiles(jam, scene))
    return [Channel(t, "").sound(jam.bpm, sample_rate) for t in tiles if lane in (None, t.id)]


def bars_before(jam: Jam, stretches: Sequence[Stretch]) -> int:
    """How many bars a piece has ahead of its first stretch, for a pickup."""
    return pickup_bars(jam, stretches)


def turns_in(jam: Jam, stretches: Sequence[Stretch]) -> list[Turn]:
    """Of the tiles that have edges or play once, just as a timeline would play them."""
    runs = runs_of(jam, stretches, SoundsOnDemand(jam.name_of_sound).get)
    return [turn for run in runs for turn in turns_of(run, jam.bpm)]


def envelopes_in(jam: Jam) -> dict[int, list[tuple[float, float]]]:
    """By tile id, the beats and gains by which the timeline's transitions move its level."""
    ramps, beats = timeline_ramps(jam), sum(step.bars for step in jam.timeline) * jam.beats_per_bar
    tiles = {tile for ramp in ramps for tile in ramp.tiles or ()}
    return {tile: levels_of(ramps, tile, beats) for tile in tiles}


def tail_frames(jam: Jam, sample_rate: int) -> int:
    """How long lines and effects ring on after the timeline."""
    return round(timeline_tail_seconds(jam) * sample_rate)


def tile_sound(
    jam: Jam, song: JamSong, tile: Tile, sample_rate: int, *, fader: bool = True
) -> Audio:
    """One seamless turn of a tile as it sounds in the jam, before the master's effects and gain.

    It begins as it does at the top of the phrase, and its tails come round into its start.
    Without `fader`, the tile's trim, gain and pan are left out.
    """
    voice = Channel(tile, song.title).voice(jam.bpm, 0.0, sample_rate)
    frames = beats_to_frames(jam, voice.beats, sample_rate)
    voice = voice if fader else replace(voice, gains=(1.0, 1.0))
    audio = SoundsOnDemand(jam.name_of_sound).get(voice.sound)
    player = VoicePlayer(voice, audio, 0.0, frames / voice.beats)
    turn = looped_with_sends(player.read(0, frames), voice, jam.bpm, jam.effects)
    return np.ascontiguousarray(turn.T)


def whole_sound(
    jam: Jam, song: JamSong, tile: Tile, sample_rate: int, *, fader: bool = True
) -> tuple[Audio, int]:
    """The same heard once, from its pickup to its last echo, and the frame of its first beat."""
    voice = Channel(replace(tile, start_beat=0.0), song.title).voice(jam.bpm, 0.0, sample_rate)
    marker, beat_frames = Marker(voice, jam.bpm, by_lines=False), 60 / jam.bpm * sample_rate
    since, until = marker.opening(0.0), marker.way_out(voice.beats, -math.inf, None)
    voice = replace(voice, since=since, until=until, gains=voice.gains if fader else (1.0, 1.0))
    audio = SoundsOnDemand(jam.name_of_sound).get(voice.sound)
    before, after = voice.edges(beat_frames)
    frames = before + round(voice.beats * beat_frames) + after
    dry = VoicePlayer(voice, audio, 0.0, beat_frames).read(-before, frames)
    return np.ascontiguousarray(once_with_sends(dry, voice, jam.bpm, jam.effects).T), before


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
    if not any(tile.once for _, tile in jam.audible()):
        return np.concatenate(list(render_jam(exact, run_up + frames, sample_rate)))[run_up:], beats
    # A tile that plays once does so each time round, as when a timeline repeats the scene.
    again = replace(alone, timeline=(Step(1, beats // jam.beats_per_bar),) * (run_up // frames + 2))
    early = bars_before(again, timeline_stretches(again)) * jam.beats_per_bar
    run_up += beats_to_frames(exact, early, sample_rate)
    blocks = render_jam(again, run_up + frames, sample_rate, timeline=True)
    return np.concatenate(list(blocks))[run_up:], beats
