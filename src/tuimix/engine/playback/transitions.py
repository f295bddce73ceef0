"""What each transition does, as ramps."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from tuimix.engine.playback.effects.table import INSERT_KNOBS, KNOBS, SENDS
from tuimix.engine.playback.ramps import LEVEL, PAN, Ramp
from tuimix.jam import Jam, Scene, Transition, amplitude
from tuimix.music import DRUM_KINDS

# How long each lasts when it is played by hand.
USUAL_BARS: dict[Transition, int] = {"drop": 1, "echo": 2}
LIVE_BARS = 4
# A build grows louder by what its filter takes away.
_HIGHEST_FILTER, _HIGHEST_LEVEL, _LONGEST_BUILD_BARS = 0.47, 1.3, 8
# The repeats in a beat, through the quarters of a build's last bar.
_REPEATS = (1, 2, 4, 8)
ECHO_SEND, ECHO_FEEDBACK = 0.8, 0.65
# A sung line reaches no further than this past its bars.
_EDGE_BARS = 2
_NOTHING = Scene(1, {})


class SceneSpan(NamedTuple):
    """A scene between two beats, with those that play before and after it."""

    start: float
    end: float
    bar: int
    kinds: Mapping[int, str]
    scene: Scene
    before: Scene = _NOTHING
    after: Scene = _NOTHING
    # When the scene after it ends.
    next_end: float = math.inf

    @property
    def tiles(self) -> frozenset[int]:
        return frozenset(self.scene.shapes)

    def silence(self, tiles: frozenset[int], start: float, until: float) -> Ramp:
        return Ramp(LEVEL, 0, 0, start, start, until, tiles)

    def without_pickups(self, tiles: frozenset[int]) -> Ramp:
        early = self.start - _EDGE_BARS * self.bar
        return self.silence(tiles - self.before.shapes.keys(), early, self.start)

    def without_tails(self) -> Ramp:
        late = min(self.end + _EDGE_BARS * self.bar, self.next_end - self.bar)
        return self.silence(self.tiles - self.after.shapes.keys(), self.end, late)


def ramps_of(transition: Transition | None, span: SceneSpan) -> list[Ramp]:
    return list(_RAMPS[transition](span)) if transition else []


def kinds_in(jam: Jam, scene: Scene) -> dict[int, str]:
    return {tile.id: tile.kind for _, tile in jam.find(scene.shapes)}


def step_ramps(jam: Jam, index: int, start: float) -> list[Ramp]:
    """Of a step of the timeline that begins at that beat."""

    def scene(at: int) -> Scene:
        return (0 <= at < len(steps) and jam.scene(steps[at].scene)) or _NOTHING

    steps, bar = jam.timeline, jam.beats_per_bar
    end = start + steps[index].bars * bar
    next_end = end + steps[index + 1].bars * bar if steps[index + 1 :] else math.inf
    scenes = scene(index), scene(index - 1), scene(index + 1)
    span = SceneSpan(start, end, bar, kinds_in(jam, scenes[0]), *scenes, next_end)
    return ramps_of(steps[index].transition, span)


def timeline_ramps(jam: Jam) -> list[Ramp]:
    """With the first step at beat 0."""
    bars = itertools.accumulate((step.bars for step in jam.timeline[:-1]), initial=0)
    starts = [bar * jam.beats_per_bar for bar in bars][: len(jam.timeline)]
    return [ramp for index, start in enumerate(starts) for ramp in step_ramps(jam, index, start)]


def _fade_in(p: SceneSpan) -> Iterator[Ramp]:
    yield p.without_pickups(p.tiles)
    yield Ramp(LEVEL, 0, 1, p.start, p.end, p.end, p.tiles)


def _fade_out(p: SceneSpan) -> Iterator[Ramp]:
    yield Ramp(LEVEL, 1, 0, p.start, p.end, p.end, p.tiles)
    yield p.without_tails()


def _glide(p: SceneSpan) -> Iterator[Ramp]:
    """A loop that is new in the scene glides in from silence, but for a voice."""
    moves: list[tuple[str, float, float, frozenset[int] | None]] = [
        (knob.name, knob.value(p.before.effects), knob.value(p.scene.effects), None)
        for knob in KNOBS
        if not knob.scale.whole
    ]
    for tile, now in p.scene.shapes.items():
        one = frozenset([tile])
        if (was := p.before.shapes.get(tile)) is None:
            moves.append((LEVEL, p.kinds.get(tile) == "vocal", 1, one))
            continue
        share = amplitude(was.gain_db) / (amplitude(now.gain_db) or math.inf)
        moves += [(LEVEL, math.sqrt(share), 1, one), (PAN, was.pan, now.pan, one)]
        moves += [(k.name, k.of_loop(was), k.of_loop(now), one) for k in (*INSERT_KNOBS, *SENDS)]
    for control, first, last, tiles in moves:
        if first != last:
            yield Ramp(control, float(first), last, p.start, p.end, p.end, tiles)


def _build(p: SceneSpan) -> Iterator[Ramp]:
    start = max(p.start, p.end - _LONGEST_BUILD_BARS * p.bar)
    yield Ramp("master-filter", 0, _HIGHEST_FILTER, start, p.end, p.end)
    yield Ramp(LEVEL, 1, _HIGHEST_LEVEL, (start + p.end) / 2, p.end, p.end, p.tiles)
    last_bar = p.end - p.bar
    yield Ramp("repeat", 1, 1, last_bar, last_bar, p.end)
    for quarter, rate in enumerate(_REPEATS):
        beat = last_bar + quarter * p.bar // len(_REPEATS)
        yield Ramp("repeat-rate", rate, rate, beat, beat, p.end)


def left_by_drop(kinds: Mapping[int, str]) -> set[int]:
    """A voice sings on alone. Without one, whatever is neither drums nor bass plays on."""
    voices = {tile for tile, kind in kinds.items() if kind == "vocal"}
    upper = {tile for tile, kind in kinds.items() if kind not in (*DRUM_KINDS, "bass")}
    return next((some for some in (voices, upper) if some and some != kinds.keys()), set())


def _drop(p: SceneSpan) -> Iterator[Ramp]:
    staying = left_by_drop({tile: p.kinds.get(tile, "") for tile in p.tiles})
    yield p.silence(p.tiles - staying, p.end - p.bar, p.end)


def _echo(p: SceneSpan) -> Iterator[Ramp]:
    """The last bar has only the echoes of the beats before it."""
    cut = p.end - min(p.bar, (p.end - p.start) / 2)
    yield Ramp("delay", 0, ECHO_SEND, cut - 2, cut - 1, cut, p.tiles)
    is_last = not p.after.shapes
    yield Ramp("feedback", ECHO_FEEDBACK, ECHO_FEEDBACK, cut, cut, p.end + is_last * 4 * p.bar)
    yield p.silence(p.tiles, cut, p.end)
    yield p.without_tails()


_RAMPS: dict[Transition, Callable[[SceneSpan], Iterator[Ramp]]] = {
    "fade-in": _fade_in,
    "fade-out": _fade_out,
    "glide": _glide,
    "build": _build,
    "drop": _drop,
    "echo": _echo,
}
