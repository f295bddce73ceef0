"""Subtraction as users ask for it: a loop out of a whole mix, or one tile out of another."""

import numpy as np

from tuimix.analysis.editing.locate import places_by_spectrum, places_by_waveform
from tuimix.analysis.grid.features import RATE
from tuimix.analysis.separate.granular import cancelling_gain, subtract
from tuimix.analysis.separate.spectra import HOP, SIZE
from tuimix.analysis.source.mixture import LEVEL
from tuimix.audio.edges import unwrapped, with_unwrapped
from tuimix.audio.seam import close_seam
from tuimix.audio.spectrum import TINY, Array, cut, istft, power, stft
from tuimix.audio.stretch import stretch_loop
from tuimix.music import Audio, Loop, Song

_EASE_SECONDS = 0.002
# Against its level at the surest place. Any fainter, and it is something else that resembles it.
_LEAST_LEVEL = 0.3
# How many of the surest places decide whether the loop repeats as a waveform.
_TRIALS = 6
# Its waveform is there at all if that gives this share of the level that its magnitudes give.
_THERE = 0.2
# For this share of the loop, one gain holds to within the first mark if it is exact, and within the
# second if it is coherent, as after a limiter.
_MOSTLY, _EXACT, _COHERENT = 0.7, 0.01, 0.25
# Grains with more than this share of the loop's mean power give its level, at this quantile.
_STRONG, _LOW_QUANTILE = 0.1, 0.3
_REWEIGHTINGS = 6


def subtract_in_step(loop: Loop, song: Song, other: Loop, other_song: Song) -> Loop:
    """`loop` without `other`, the two starting on the same downbeat at the first one's tempo."""
    beats = other_song.beats_of(other)
    frames = round(beats * 60 / song.bpm * song.sample_rate)
    known = stretch_loop(other.audio, other_song.sample_rate, frames, song.sample_rate)
    whole, (lead_in, tail) = unwrapped(loop), loop.edge_frames
    turns = np.take(known, np.arange(len(whole)) - lead_in, axis=0, mode="wrap")
    rest = close_seam(without(whole, turns, song.sample_rate), song.sample_rate)
    return with_unwrapped(loop, rest, lead_in, tail)


def without(mix: Audio, loop: Audio, rate: int) -> Audio:
    """The mix less a loop of the same length, at whatever level that plays in it."""
    return _Pair(mix, loop, rate).difference()


def subtract_everywhere(mix: Audio, loop: Audio, rate: int) -> tuple[Audio, list[float]]:
    """The mix without the loop, and the times in seconds at which the loop was found."""

    def pair_at(start: int, sound: Audio) -> tuple[slice, _Pair]:
        inside = slice(max(0, start), min(len(mix), start + len(loop)))
        return inside, _Pair(sound[inside], loop[inside.start - start : inside.stop - start], rate)

    places = places_by_waveform(mix, loop)
    trials = [
        (p.is_exact, p.is_coherent) for p in (pair_at(start, mix)[1] for start in places[:_TRIALS])
    ]
    # Where other notes share its partials, an exact repeat can't be told from a near one.
    repeats_exactly = any(is_exact for is_exact, _ in trials)
    if not any(is_coherent for _, is_coherent in trials):
        places = places_by_spectrum(mix, loop, rate)
    rest, times, usual_level = mix.copy(), [], None
    for start in places:
        inside, pair = pair_at(start, rest)
        usual_level = usual_level or abs(pair.level)
        if abs(pair.level) < _LEAST_LEVEL * usual_level:
            continue
        times.append(inside.start / rate)
        pair.is_exact |= repeats_exactly and pair.is_coherent
        change = pair.difference() - pair.mix
        if not pair.is_exact:
            # Changed grains don't meet the untouched mix at the edges.
            frames = np.arange(len(change))
            change *= np.minimum(1, np.minimum(frames, frames[::-1]) / _EASE_SECONDS / rate)[
                :, None
            ]
        rest[inside] += change
    return rest, sorted(times)


class _Pair:
    """A stretch of a mix, and a loop of the same length that plays in it at some level."""

    def __init__(self, mix: Audio, loop: Audio, rate: int) -> None:
        self.mix, self.loop = mix, loop
        self._hop = round(HOP * rate / RATE)
        self._scale = np.float32(LEVEL / (mix.std() + TINY))
        self._heard, self._known = (
            stft(
                cut(audio, 0, len(mix) + self._hop).T * self._scale,
                SIZE // HOP * self._hop,
                self._hop,
            )
            for audio in (mix, loop)
        )
        self.level = _waveform_level(self._heard, self._known)
        by_magnitude = _magnitude_level(self._heard, self._known)
        strength = np.abs(self._known).sum(axis=0)
        strength /= strength.sum() + TINY
        departure = np.abs(cancelling_gain(self._heard, self._known * self.level) - 1)
        is_there = abs(self.level) > _THERE * by_magnitude
        self.is_exact = is_there and strength[departure < _EXACT].sum() > _MOSTLY
        self.is_coherent = is_there and strength[departure < _COHERENT].sum() > _MOSTLY
        if not self.is_coherent:
            self.level = by_magnitude

    def difference(self) -> Audio:
        if self.is_exact:
            return self.mix - self.loop * np.float32(self.level)
        rest = subtract(self._heard, [self._known * self.level])
        return np.ascontiguousarray(istft(rest, self._hop, len(self.mix)).T) / self._scale


def _waveform_level(heard: Array, known: Array) -> float:
    """The loop's gain in the mix, trusting most the bins where little else plays."""
    cross, own = (heard * known.conj()).real, power(known)
    level = float(cross.sum() / (own.sum() + TINY))
    for _ in range(_REWEIGHTINGS):
        rest = power(heard - level * known) + level**2 * (0.01 * own + 1e-3 * own.mean()) + TINY
        level = float((cross / rest).sum() / ((own / rest).sum() + TINY))
    return level


def _magnitude_level(heard: Array, known: Array) -> float:
    """The same without regard to phase. Other sounds mostly add, so a low quantile is nearest."""
    total, own = (power(spectrum).sum(axis=0).ravel() for spectrum in (heard, known))
    strong = own > _STRONG * own.mean()
    if not strong.any():
        return 0.0
    ratios = np.sqrt(total[strong] / own[strong])
    return float(
        np.quantile(ratios, _LOW_QUANTILE, weights=np.sqrt(own[strong]), method="inverted_cdf")
    )
