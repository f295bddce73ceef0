"""A sample's hits and levels, and how well they keep to a tempo."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuimix.audio.onsets import find_onsets, mono
from tuimix.audio.spectrum import TINY, Array, band_bank, banded_magnitudes, hann
from tuimix.music import Audio

# Levels are taken over steps of this many seconds.
STEP = 0.01
# Against the loud passages: 45 dB down is silence.
SILENT = 10 ** (-45 / 20)
# The ways to play a beat: how common each is, and its places with the share of hits on each.
_FEELS = (
    (0.6, {0: 0.34, 1 / 4: 0.15, 1 / 2: 0.26, 3 / 4: 0.17} | {n / 8: 0.01 for n in (1, 3, 5, 7)}),
    *((0.08, {0: 0.36, at: 0.15, 1 / 2: 0.28, 1 / 2 + at: 0.17}) for at in (0.28, 0.31, 1 / 3)),
    (0.04, {0: 0.56, 0.6: 0.4}),
    (0.06, {0: 0.5, 1 / 3: 0.1, 2 / 3: 0.36}),
    (0.04, {0: 0.4, 1 / 3: 0.28, 2 / 3: 0.28}),
)
# The share of hits that keep to no place.
_STRAYS = 0.04
# In seconds: how far hits scatter, from a machine's to a loose player's, and how late all may be.
_SCATTERS, _DELAYS = np.array([0.004, 0.01, 0.02]), np.array([-0.006, 0, 0.006, 0.013])
# A beat is drawn in so many steps.
_PHASES = 256
# Bars repeat each other, so beyond this many hits each further one says less.
_FRESH_HITS, _MOST_HITS = 12, 128
# The tempi that are searched, of which any other is a double or a half, and how many are kept.
_SEARCHED, _MOST_FOUND = (70, 140), 4
# Neighbouring trials drift apart by so many seconds over the sample.
_SEARCH_DRIFT = 0.002
# Hits are at the same place in their bars within so many seconds.
_SAME_PLACE = 0.02
# Of 24 bands at any usual rate, those of a snare's body and wires.
_BANDS, _BODY, _WIRES = 24, slice(5, 17), slice(14, 22)
# A hit is noise if its wires rise by this share of its strongest band.
_NOISY = 0.25


@dataclass(frozen=True, eq=False)
class Rhythm:
    signal: Array
    rate: int
    # The hits' times in seconds, and from 0 to 1 how much each counts.
    hits: Array
    weights: Array
    # What each adds to the loudness, against the strongest.
    strengths: Array
    # For each STEP, its level against the loud passages.
    levels: Array

    @property
    def seconds(self) -> float:
        return len(self.signal) / self.rate

    def levels_between(self, start: float, end: float = np.inf) -> Array:
        first, last = (
            round(float(np.clip(t, 0, self.seconds + STEP)) / STEP) for t in (start, end)
        )
        return self.levels[first:last]

    @cached_property
    def rises(self) -> Array:
        """(hits, bands) of what each hit adds to the compressed spectrum."""
        hop = round(STEP * self.rate)
        size = 1 << round(np.log2(2.3 * hop))
        bands = np.sqrt(
            banded_magnitudes(self.signal, hann(size), hop, band_bank(size // 2 + 1, _BANDS))
        )
        bands = np.pad(bands, ((3, 5), (0, 0)))
        at = np.round(self.hits * self.rate / hop).astype(int) + 3
        return (bands[at + 2] + bands[at + 4]) / 2 - bands[at - 3]

    @property
    def snares(self) -> Array:
        """For each hit, how much noise it spreads over the mids and highs, as no chord does."""
        body, wires = (np.median(self.rises[:, at], axis=1).clip(0) for at in (_BODY, _WIRES))
        return body * wires * (wires > _NOISY * self.rises.max(axis=1))

    def fit(self, bpm: float, start: float) -> float:
        """The log odds that the hits keep to this tempo, in whichever octave, against chance."""
        if not len(self.hits):
            return 0.0
        slowest = bpm / 2 ** np.floor(np.log2(bpm / 55))
        return max(self._fit(60 / each, start) for each in (slowest, 2 * slowest))

    def _fit(self, beat: float, start: float) -> float:
        phases = (self.hits - start - _DELAYS[:, None]) / beat * _PHASES
        harmonics = np.arange(_PHASES // 2 + 1)
        blur = np.exp(-2 * (np.pi * harmonics * _SCATTERS[:, None, None] / beat) ** 2)
        densities = np.fft.irfft(_FEEL_SPECTRA * blur).clip(0) * _PHASES + _STRAYS
        weights = self.weights * min(1, (_FRESH_HITS / (self.weights.sum() + TINY)) ** 0.5)
        # By scatter, feel and delay.
        odds = np.log(densities)[..., phases.round().astype(int) % _PHASES] @ weights
        odds += np.log([share for share, _ in _FEELS])[:, None]
        return float(np.logaddexp.reduce(odds, axis=None) - np.log(len(_SCATTERS) * len(_DELAYS)))

    def repeats(self, bpm: float) -> float:
        """From 0 to 1: how alike the hits are that lie half a bar, a bar and two bars apart."""
        lags = np.array([2, 4, 8]) * 60 / (bpm / 2 ** np.floor(np.log2(bpm / 90)))
        gaps, shares = self.hits - self.hits[:, None], []
        for lag in lags[lags < 0.7 * self.seconds]:
            followed = self.weights * (self.hits + lag < self.hits.max(initial=0) + _SAME_PLACE)
            alike = (self._likeness * (np.abs(gaps - lag) < _SAME_PLACE)).max(axis=1, initial=0)
            shares.append(alike @ followed / (followed.sum() + 1))
        return float(np.mean(shares or [0]))

    @cached_property
    def _likeness(self) -> Array:
        rises = self.rises.clip(0)
        sizes = (rises**2).sum(axis=1)
        return (2 * rises @ rises.T / (sizes + sizes[:, None] + TINY)) ** 4

    def best_fit(self) -> float:
        """At any tempo, and wherever the beats may lie."""
        starts = self.hits[self.weights > 0.5][:4]
        return max((self.fit(bpm, at) for bpm in self.likely_tempi() for at in starts), default=0)

    def likely_tempi(self) -> list[float]:
        """Those at which the hits fall most evenly, wherever the beats may lie."""
        if len(self.hits) < 4:
            return []
        span = np.ptp(self.hits)
        tempi = np.geomspace(*_SEARCHED, round(np.log(2) * max(span, 1) / _SEARCH_DRIFT))
        turns = np.exp(2j * np.pi * np.outer(tempi / 60, self.hits).astype(np.float32))
        halves = turns * turns
        strength = np.abs(halves @ self.weights) / 2 + np.maximum(
            np.abs(halves * halves @ self.weights), np.abs(halves * turns @ self.weights)
        )
        peaks = np.flatnonzero((strength[1:-1] > strength[:-2]) & (strength[1:-1] >= strength[2:]))
        return tempi[1:][peaks[np.argsort(-strength[1:][peaks])[:_MOST_FOUND]]].tolist()


_FEEL_SPECTRA = np.array(
    [
        np.exp(-2j * np.pi * np.outer(np.arange(_PHASES // 2 + 1), [*places])) @ [*places.values()]
        for _, places in _FEELS
    ]
)


def rhythm_of(audio: Audio, rate: int) -> Rhythm:
    signal, step = mono(audio), round(STEP * rate)
    frames, strengths = find_onsets(audio, rate)
    kept = np.sort(np.argsort(-strengths)[:_MOST_HITS])
    usual = np.percentile(strengths, 75) / 2 if len(strengths) else 1
    totals = np.pad(np.cumsum(np.square(signal, dtype=float)), (1, 0))
    edges = np.minimum(np.round(np.arange(len(signal) // step + 3) * STEP * rate), len(signal))
    # Over two steps, as one is shorter than a low note's period.
    energies = totals[edges[2:].astype(int)] - totals[edges[:-2].astype(int)]
    levels = np.sqrt(energies.clip(0) / np.maximum(1, edges[2:] - edges[:-2]))
    loud = np.percentile(levels[levels >= SILENT * levels.max()], 95) + TINY
    weights = np.minimum(1, strengths / (usual + TINY))
    strengths = strengths / (strengths.max(initial=0) + TINY)
    return Rhythm(signal, rate, frames[kept] / rate, weights[kept], strengths[kept], levels / loud)
