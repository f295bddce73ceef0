"""The runs of a whole piece, worked out ahead: how early it begins, and how long it rings on."""

import math
from collections.abc import Callable, Iterator, Sequence

from tuimix.engine.playback.effects.rack import LONGEST_TAIL_SECONDS, send_tail_seconds
from tuimix.engine.playback.marks import PICKUP_BEATS
from tuimix.engine.playback.mixer import NOW
from tuimix.engine.playback.once import Shots
from tuimix.engine.playback.runs import Lineup, Part, Run, Runs
from tuimix.engine.playback.transitions import ECHO_FEEDBACK, ECHO_SEND
from tuimix.engine.playback.voices import Channel, Sound
from tuimix.jam import Jam, LoopParams, Scene, played_beats
from tuimix.music import Audio
from tuimix.phrase import Stretch, Turn, scene_tiles, timeline_stretches

# Lengths in beats come out the same at any rate, near enough.
_RATE = 44100
# How early the timeline's next scene is cued, or how long before any pickup.
_NOTICE_BEATS, _PICKUP_NOTICE_BEATS = 2, 1
# The first scene is cued this many beats ahead of its pickup, at the least.
_TIME_TO_CUE = 0.25


def runs_of(
    jam: Jam,
    stretches: Sequence[Stretch],
    audio_of: Callable[[Sound], "Audio | None"] = lambda _: None,
) -> list[Run]:
    """The first stretch begins at beat 0, and silence follows the last."""
    stages, shots, beat, long_before = [Lineup(NOW, {})], Shots(), 0.0, -1e9
    for stretch in stretches:
        parts = {
            tile.id: Part(Channel(tile, song.title), beat - stretch.place.of(tile.id))
            for song, tile in scene_tiles(jam, Scene(1, dict(stretch.shapes)))
        }
        stages.append(Lineup(beat, parts))
        shots.start_again(parts, beat)
        beat += stretch.beats
    stages.append(Lineup(beat, {}))
    shots.plan(stages, jam.bpm, long_before, lambda part: part.top)
    runs = Runs(_RATE, audio_of)
    runs.plan(shots.among(stages, jam.bpm, long_before), jam.bpm, long_before)
    return runs.runs


def turns_of(run: Run, bpm: float) -> Iterator[Turn]:
    assert run.since
    assert run.until
    tile, since, until = run.part.channel.tile, run.since, run.until
    beats = played_beats(tile, bpm)
    last = round((until.turn - since.turn) / beats)
    for count in range(last + 1):
        turn = Turn(tile.id, tile.shape, since.turn + count * beats)
        if count == 0 and since.fade:
            turn = turn._replace(begins=since.beat - since.fade, fade_in=since.fade)
        if count == last and until.fade:
            turn = turn._replace(ends=until.beat, fade_out=until.fade)
        yield turn


def pickup_bars(jam: Jam, stretches: Sequence[Stretch]) -> int:
    """The whole bars before bar one that a piece needs for its first words."""
    runs = runs_of(jam, stretches[:1])
    beats = max((run.part.marker(jam.bpm, _RATE).most_before(0.0) for run in runs), default=0.0)
    return math.ceil((beats + _TIME_TO_CUE) / jam.beats_per_bar) if beats > 1e-6 else 0


def notice_beats(jam: Jam, step: int) -> float:
    """How long before a step ends the next must be cued, for pickups to be sung or left out."""
    scenes = filter(None, (jam.scene(each.scene) for each in jam.timeline[step : step + 2]))
    tiles = [*jam.playing, *(tile for scene in scenes for tile in scene_tiles(jam, scene))]
    parts = (Part(Channel(tile, ""), 0.0) for _, tile in tiles)
    pickups = [part.marker(jam.bpm, _RATE).pickup for part in parts if part.channel.tile.has_edges]
    return max(PICKUP_BEATS, *pickups) + _PICKUP_NOTICE_BEATS if pickups else _NOTICE_BEATS


def timeline_tail_seconds(jam: Jam) -> float:
    """How long lines and effects ring on after the timeline's last bar."""
    stretches = timeline_stretches(jam)
    scenes = [scene for step in jam.timeline if (scene := jam.scene(step.scene))]
    effects = scenes[-1].effects if scenes else ()
    tails, after = [0.0], 0.0
    for stretch in reversed(stretches):
        tails += [send_tail_seconds(s, jam.bpm, effects) - after for s in stretch.shapes.values()]
        after += stretch.beats * 60 / jam.bpm
    for run in runs_of(jam, stretches):
        echoes = send_tail_seconds(run.part.channel.tile.shape, jam.bpm, effects)
        tails.append(run.over * 60 / jam.bpm + echoes - after)
    if jam.timeline and jam.timeline[-1].transition == "echo":
        echo, knobs = LoopParams(sends=(("delay", ECHO_SEND),)), {"feedback": ECHO_FEEDBACK}
        tails.append(send_tail_seconds(echo, jam.bpm, tuple((dict(effects) | knobs).items())))
    return min(max(tails), LONGEST_TAIL_SECONDS)
