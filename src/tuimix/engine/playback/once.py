"""Tiles that play once: each time that one is started, it has one turn from its own beginning."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from tuimix.engine.playback.mixer import NOW
from tuimix.engine.playback.runs import Lineup, Part
from tuimix.jam import lead_beats, played_beats


class _Shot(NamedTuple):
    # The beats at which its tile went on, and at which its turn begins.
    asked: float
    start: float
    part: Part


class Shots:
    def __init__(self) -> None:
        self._shots: dict[int, list[_Shot]] = {}
        self._again: set[tuple[int, float]] = set()

    def start_again(self, lanes: Iterable[int], beat: float) -> None:
        """These are started at that beat even if they are on until then, but have finished."""
        self._again |= {(lane, beat) for lane in lanes}

    def plan(
        self, stages: Sequence[Lineup], bpm: float, now: float, first: Callable[[Part], float]
    ) -> None:
        """The stages hold the tiles that are on, heard or not, from that of the beat `now`.

        `first` gives the beat at which a tile begins, if it has gone on without waiting for one.
        """
        self._again = {(lane, beat) for lane, beat in self._again if beat > now}
        begun = {lane: s for lane, shots in self._shots.items() for s in shots if s.asked <= now}
        self._shots = {}
        for beat, parts in stages:
            before, begun = begun, {}
            for lane, part in parts.items():
                if not part.channel.tile.once:
                    continue
                shot = before.get(lane)
                if shot and not ((lane, beat) in self._again and _end(shot, bpm) <= beat + 1e-6):
                    shot = _Shot(beat, shot.start, part)
                else:
                    shot = _Shot(beat, first(part) if beat == NOW else beat, part)
                begun[lane] = shot
                self._shots.setdefault(lane, []).append(shot)

    def forget(self, but: Iterable[int]) -> None:
        self._shots = {lane: self._shots[lane] for lane in but if lane in self._shots}

    def over(self, bpm: float, beat: float) -> list[int]:
        """The lanes that have had their turn, and are not due for another."""
        return [lane for lane, shots in self._shots.items() if _end(shots[-1], bpm) <= beat]

    def tops(self, bpm: float, beat: float) -> dict[int, float]:
        """What each counts from, in place of the phrase's top. Its starting bar is undone."""
        shots = {lane: s for lane, shots in self._shots.items() for s in shots if s.asked <= beat}
        return {lane: s.start + lead_beats(s.part.channel.tile, bpm) for lane, s in shots.items()}

    def among(self, stages: Sequence[Lineup], bpm: float, now: float) -> list[Lineup]:
        """The stages, with each such tile heard only during its turn."""
        shots = [shot for each in self._shots.values() for shot in each]
        beats = {beat for shot in shots for beat in (shot.start, _end(shot, bpm)) if beat > now}
        result = []
        for beat in sorted(beats | {stage.beat for stage in stages}):
            parts = dict(next(each for each in reversed(stages) if each.beat <= beat).parts)
            at = max(beat, now)
            tops = self.tops(bpm, at)
            for lane in parts.keys() & self._shots.keys():
                if (tile := parts[lane].channel.tile).once:
                    into = at - tops[lane] + lead_beats(tile, bpm) if lane in tops else -1
                    parts[lane] = parts[lane]._replace(top=tops.get(lane, 0.0))
                    if not -1e-9 <= into < played_beats(tile, bpm) - 1e-9:
                        del parts[lane]
            result.append(Lineup(beat, parts))
        return result


def _end(shot: _Shot, bpm: float) -> float:
    return shot.start + played_beats(shot.part.channel.tile, bpm)
