"""The segments as spectra, twice over.

Hundreds of candidates are made and judged in the coarse view, mono at 22 kHz. The few that are
chosen are then made again, by the same function, in stereo at the song's own rate. Both views, and
the stem model, have the same frames and bin spacing, so what is learned in one applies to the rest.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from tuimix.analysis.grid.features import RATE
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.separate.segments import Segment
from tuimix.analysis.source.mixture import LEVEL, Mixture
from tuimix.analysis.stems.separate import stem_masks
from tuimix.audio.spectrum import (
    TINY,
    Array,
    FilterBank,
    band_bank,
    band_edges,
    cut,
    hann,
    istft,
    power,
    stft,
)
from tuimix.music import STEMS, Audio

SIZE, HOP = 2048, 512
BINS = SIZE // 2 + 1
BANDS = 128
in_bands = FilterBank(band_bank(BINS, BANDS))
# The model often shares one synthesiser out between stems, and their sum makes it whole again.
BLENDS = {
    "tonal": ("vocals", "bass", "other"),
    "backing": ("bass", "other"),
    "upper": ("vocals", "other"),
}
# The stem model hears this many frames of the song on either side of a segment.
_CONTEXT_FRAMES = 8
# Against the loudest segment's energy, the least that a segment with sound in it has.
_SILENT_SHARE = 1e-3
# Two segments whose magnitudes differ by less than this share of their energy are the same.
_SAME_SEGMENT = 1e-3


class View(ABC):
    """Spectra are complex (channels, frames, bins), at the analysis level. Don't write to them."""

    def __init__(self, mixture: Mixture, segments: Sequence[Segment], length: int) -> None:
        self.mixture, self.segments, self.length = mixture, segments, length
        self.frames = 2 + round(length * RATE / mixture.rate) // HOP
        # For a loop that many others are made from.
        self.remembered: Callable[[Callable[[View], Array]], Array] = lru_cache(10)(
            lambda make: make(self)
        )

    @abstractmethod
    def mix(self, segment: int) -> Array: ...

    def in_context(self, segment: int) -> Array:
        """The mix for masking: cut off at its edges, it would put a click in every stem."""
        return self.mix(segment)

    @abstractmethod
    def mask(self, segment: int, names: Sequence[str]) -> Array:
        """The share of each of the mix's grains that those stems have."""

    @abstractmethod
    def transform(self, audio: Audio) -> Array: ...

    def stems(self, segment: int, names: Sequence[str]) -> Array:
        if ready := self.mixture.ready_stems:
            return self.transform(np.sum([self.audio(segment, ready[n]) for n in names], axis=0))
        return self.in_context(segment) * self.mask(segment, names)

    def spectrum(self, segment: int, stem: str | None = None) -> Array:
        """The segment's mix, one of its stems, or one of BLENDS."""
        return self.mix(segment) if stem is None else self.stems(segment, BLENDS.get(stem, (stem,)))

    def audio(self, segment: int, track: Array | None = None) -> Audio:
        track = self.mixture.audio if track is None else track
        return cut(track, self.segments[segment].start, self.length)


class CoarseView(View):
    def __init__(
        self,
        mixture: Mixture,
        segments: Sequence[Segment],
        length: int,
        threads: ThreadPool,
        stage: tuple[str, float] = ("finding the stems", 0.65),
        with_stems: bool = True,
    ) -> None:
        super().__init__(mixture, segments, length)
        self.samples = round(length * RATE / mixture.rate)
        self.mixes = np.empty((len(segments), 1, self.frames, BINS), np.complex64)
        self.band_power = np.empty((len(segments), self.frames, BANDS), np.float32)
        # Per segment, (stems, 1 or 2, frames, bins), and the power that they let through.
        self.masks: dict[int, Array] = {}
        self.stem_power = np.zeros((len(STEMS), *self.band_power.shape), np.float32)
        self._powers = dict(zip(STEMS, self.stem_power, strict=True))
        # Per band and frame, the pan from -1 to 1 and the share of the sound that is in the sides.
        self.image = np.empty((len(segments), 2, self.frames, BANDS), np.float16)
        # The power of the half second before each segment, against the segment's own.
        self.lead_ins = np.empty(len(segments))
        # The sum of a segment's band power at the song's usual level.
        self.usual_energy = self.frames * LEVEL**2 * float(hann(SIZE) @ hann(SIZE)) * SIZE / 2
        jobs = [partial(self._fill, segment, with_stems) for segment in range(len(segments))]
        threads.run(*stage, jobs)
        energy = self.band_power.sum(axis=(1, 2))
        self.sounding = np.flatnonzero(energy >= _SILENT_SHARE * energy.max()).tolist()
        self.originals = self._originals()
        self.distinct = [segment for segment in self.sounding if self.originals[segment] == segment]

    def _fill(self, segment: int, with_stems: bool) -> None:
        audio = self.audio(segment)
        middle = self.mixes[segment] = self.transform(audio)
        flipped = audio.copy()
        flipped[:, 1] *= -1
        side = self.transform(flipped)
        self.band_power[segment] = banded(middle)
        side_power = banded(side)
        total = self.band_power[segment] + side_power + 1e-6
        lean = in_bands((middle[0] * side[0].conj()).real)
        self.image[segment] = 2 * lean / total, np.sqrt(side_power / total)
        moment = self.mixture.rate // 2
        before = cut(self.mixture.audio, self.segments[segment].start - moment, moment)
        self.lead_ins[segment] = before[::8].var() / (audio[::8].var() + TINY)
        if with_stems:
            self.stem_power_in(segment)

    def stem_power_in(self, segment: int) -> Array:
        """(stems, frames, BANDS). Its stems are found now, if they weren't at first."""
        if segment not in self.masks:
            self.masks[segment] = self._masks(segment)
            self.stem_power[:, segment] = [banded(self.spectrum(segment, name)) for name in STEMS]
        return self.stem_power[:, segment]

    def _masks(self, segment: int) -> Array:
        if self.mixture.ready_stems:
            levels = np.abs([self.stems(segment, [name]) for name in STEMS])
            return levels / (levels.sum(axis=0) + TINY)
        mixture, hop = self.mixture, HOP * self.mixture.rate / RATE
        start = self.segments[segment].start - round(_CONTEXT_FRAMES * hop)
        heard = cut(mixture.audio, start, round((self.frames + 2 * _CONTEXT_FRAMES) * hop))
        masks = stem_masks(heard, mixture.rate, mixture.model)
        return masks[:, :, _CONTEXT_FRAMES : _CONTEXT_FRAMES + self.frames].copy()

    def power_of(self, stem: str | None) -> Array:
        if stem is None:
            return self.band_power
        if stem not in self._powers:
            # Masks of one mix share its phase, so it is their magnitudes that add.
            rows = [STEMS.index(name) for name in BLENDS[stem]]
            self._powers[stem] = np.sqrt(self.stem_power[rows]).sum(axis=0) ** 2
        return self._powers[stem]

    def _originals(self) -> list[int]:
        """For each segment, the first one that sounds the same."""
        flat = np.sqrt(self.band_power).reshape(len(self.segments), -1)
        gram = flat @ flat.T
        energy = np.diag(gram)
        same = energy[:, None] + energy - 2 * gram <= _SAME_SEGMENT * energy
        originals: list[int] = []
        for segment, row in enumerate(same):
            originals.append(next((first for first in originals if row[first]), segment))
        return originals

    def transform(self, audio: Audio) -> Array:
        return stft(cut(self.mixture.mono(audio), 0, (self.frames - 1) * HOP), SIZE, HOP)[None]

    def mix(self, segment: int) -> Array:
        return self.mixes[segment]

    def mask(self, segment: int, names: Sequence[str]) -> Array:
        mask = _summed(self.masks[segment][..., :BINS], names)
        return mask if len(mask) == 1 else mask.mean(axis=0, keepdims=True)


class FullView(View):
    def __init__(self, coarse: CoarseView) -> None:
        super().__init__(coarse.mixture, coarse.segments, coarse.length)
        self.hop = round(HOP * self.mixture.rate / RATE)
        self.gain = np.abs(self.mixture.weights).sum()
        self._masks = coarse.masks
        self._in_context = lru_cache(8)(self._transform_in_context)

    def transform(self, audio: Audio) -> Array:
        padded = cut(audio, 0, max(self.length, self.frames * self.hop)).T * self.gain
        return stft(padded, SIZE // HOP * self.hop, self.hop)[:, : self.frames]

    def mix(self, segment: int) -> Array:
        return self.transform(self.audio(segment))

    def in_context(self, segment: int) -> Array:
        return self._in_context(segment)

    def _transform_in_context(self, segment: int) -> Array:
        size = SIZE // HOP * self.hop
        start, length = (
            self.segments[segment].start - size // 2,
            (self.frames - 1) * self.hop + size,
        )
        sides = np.ascontiguousarray(cut(self.mixture.audio, start, length).T)
        frames = sliding_window_view(sides, size, axis=-1)[:, :: self.hop]
        return scipy.fft.rfft(frames * (hann(size) * self.gain), overwrite_x=True)

    def mask(self, segment: int, names: Sequence[str]) -> Array:
        bins = SIZE // HOP * self.hop // 2 + 1
        mask = _summed(self._masks[segment][..., :bins], names)
        missing = bins - mask.shape[-1]
        return np.pad(mask, ((0, 0), (0, 0), (0, missing)), mode="edge") if missing else mask

    def sound(self, spectrum: Array) -> Audio:
        """A spectrum of this view as audio at the song's own level."""
        sides = istft(spectrum, self.hop, self.length) / self.gain
        return cut(np.stack(tuple(sides), axis=1), 0, self.length)


def _summed(masks: Array, names: Sequence[str]) -> Array:
    first, *others = (masks[STEMS.index(name)] for name in names)
    return sum(others, first)


def banded(spectrum: Array) -> Array:
    """The power of a coarse view's spectrum, as (frames, BANDS)."""
    return in_bands(power(spectrum[0]))


def in_eights(values: Array) -> Array:
    """(frames, bins) summed over eight bins at a time. The last sum may be of fewer."""
    return _eights(values.shape[-1])(values)


@cache
def _eights(bins: int) -> FilterBank:
    groups = np.arange(bins) // 8
    return FilterBank(np.eye(groups[-1] + 1, dtype=np.float32)[groups])


def spread(values: Array, bins: int) -> Array:
    """(..., bands) out to (..., bins). The top band stands for everything above 11 kHz."""
    edges = band_edges(BINS, values.shape[-1])
    return np.repeat(values, np.diff(np.minimum(edges, bins), append=bins), axis=-1)
