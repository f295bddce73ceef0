"""The cells as spectra, twice over.

Hundreds of candidates are made and judged in the proxy, which is mono at 22 kHz. The few that are
chosen are then made again, by the same function, in stereo at the song's own rate. Both views have
the same frames and the same bin spacing, so whatever was learned in one applies to the other.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce

import numpy as np

from tuimix.analysis.grid.features import RATE
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.separate.cells import Cell
from tuimix.analysis.source.mixture import Mixture
from tuimix.audio.spectrum import Array, band_edges, cut, istft, power, stft
from tuimix.music import STEMS, Audio

SIZE, HOP = 2048, 512
BINS = SIZE // 2 + 1
BANDS = 128
# The model often shares one synthesiser out between stems, and their sum makes it whole again.
BLENDS = {
    "tonal": ("vocals", "bass", "other"),
    "backing": ("bass", "other"),
    "upper": ("vocals", "other"),
}


class View(ABC):
    """Spectra are complex (channels, frames, bins), at the analysis level. Don't write to them."""

    def __init__(self, mixture: Mixture, cells: Sequence[Cell], length: int) -> None:
        self.mixture, self.cells, self.length = mixture, cells, length
        self.frames = 2 + round(length * RATE / mixture.rate) // HOP
        # For a loop that many others are made from.
        self.remembered: Callable[[Callable[[View], Array]], Array] = lru_cache(10)(
            lambda make: make(self)
        )

    @abstractmethod
    def mix(self, cell: int) -> Array: ...

    @abstractmethod
    def stems(self, cell: int, names: Sequence[str]) -> Array: ...

    def spectrum(self, cell: int, stem: str | None = None) -> Array:
        """The cell's mix, one of its stems, or one of BLENDS."""
        return self.mix(cell) if stem is None else self.stems(cell, BLENDS.get(stem, (stem,)))

    def audio(self, cell: int) -> Audio:
        return cut(self.mixture.audio, self.cells[cell].start, self.length)


class ProxyView(View):
    def __init__(
        self,
        mixture: Mixture,
        cells: Sequence[Cell],
        length: int,
        stems: Array | None,
        threads: ThreadPool,
    ) -> None:
        super().__init__(mixture, cells, length)
        self._stems = stems
        self.samples = round(length * RATE / mixture.rate)
        self.mixes = np.empty((len(cells), 1, self.frames, BINS), np.complex64)
        self.band_power = np.empty((len(cells), self.frames, BANDS), np.float32)
        # In the order of STEMS.
        self.stem_power = np.zeros((len(STEMS), *self.band_power.shape), np.float32)
        self._powers = dict(zip(STEMS, self.stem_power, strict=True))
        # Per band and frame, the pan from -1 to 1 and the share of the sound that is in the sides.
        self.image = np.empty((len(cells), 2, self.frames, BANDS), np.float16)
        threads.run("cutting cells", 0.5, [partial(self._fill, cell) for cell in range(len(cells))])
        energy = self.band_power.sum(axis=(1, 2))
        self.sounding = [int(cell) for cell in np.flatnonzero(energy >= 1e-3 * energy.max())]
        self.distinct = self._distinct_cells()

    def _fill(self, cell: int) -> None:
        audio = self.audio(cell)
        middle = self.mixes[cell] = self._stft(self.mixture.mono(audio))
        side = self._stft(self.mixture.mono(audio * np.array([1, -1], np.float32)))
        self.band_power[cell] = banded(middle)
        side_power = banded(side)
        total = self.band_power[cell] + side_power + 1e-6
        lean = _in_bands((middle[0] * side[0].conj()).real)
        self.image[cell] = 2 * lean / total, np.sqrt(side_power / total)
        if self._stems is not None:
            self.stem_power[:, cell] = [banded(self.spectrum(cell, name)) for name in STEMS]

    def power_of(self, stem: str | None) -> Array:
        if stem is None:
            return self.band_power
        if stem not in self._powers:
            # Masks of one mix share its phase, so it is their magnitudes that add.
            rows = [STEMS.index(name) for name in BLENDS[stem]]
            self._powers[stem] = np.sqrt(self.stem_power[rows]).sum(axis=0) ** 2
        return self._powers[stem]

    def _distinct_cells(self) -> list[int]:
        """The sounding cells, less those that only repeat an earlier one."""
        flat = np.sqrt(self.band_power).reshape(len(self.cells), -1)
        gram = flat @ flat.T
        energy = np.diag(gram)
        same = energy[:, None] + energy - 2 * gram < 0.001 * energy
        distinct: list[int] = []
        for cell in self.sounding:
            if not same[cell, distinct].any():
                distinct.append(cell)
        return distinct

    def _stft(self, mono: Array) -> Array:
        return stft(cut(mono, 0, (self.frames - 1) * HOP), SIZE, HOP)[None]

    def mix(self, cell: int) -> Array:
        return self.mixes[cell]

    def stems(self, cell: int, names: Sequence[str]) -> Array:
        assert self._stems is not None
        start = self.cells[cell].start * RATE / self.mixture.rate
        rows = [cut(self._stems[STEMS.index(name)], round(start), self.samples) for name in names]
        spectrum = self._stft(reduce(np.add, rows))
        # The cell may start between two samples of the proxy.
        delay = np.exp(2j * np.pi * (start - round(start)) * np.arange(BINS) / SIZE)
        spectrum *= delay.astype(np.complex64)
        return spectrum


class FullView(View):
    def __init__(self, mixture: Mixture, cells: Sequence[Cell], length: int) -> None:
        super().__init__(mixture, cells, length)
        self.hop = round(HOP * mixture.rate / RATE)
        self.gain = np.abs(mixture.weights).sum()
        self._stems: Callable[[int], dict[str, Audio]] = lru_cache(6)(
            lambda cell: mixture.stems_at(cells[cell].start, length)
        )

    def _transform(self, audio: Audio) -> Array:
        padded = cut(audio, 0, max(self.length, self.frames * self.hop)).T * self.gain
        return stft(padded, SIZE // HOP * self.hop, self.hop)[:, : self.frames]

    def mix(self, cell: int) -> Array:
        return self._transform(self.audio(cell))

    def stems(self, cell: int, names: Sequence[str]) -> Array:
        return self._transform(np.sum([self._stems(cell)[name] for name in names], axis=0))

    def sound(self, spectrum: Array) -> Audio:
        """A spectrum of this view as audio at the song's own level."""
        return cut(istft(spectrum, self.hop, self.length).T / self.gain, 0, self.length)


def banded(spectrum: Array) -> Array:
    """A proxy spectrum's power as (frames, BANDS)."""
    return _in_bands(power(spectrum[0]))


def _in_bands(values: Array) -> Array:
    return np.add.reduceat(values, band_edges(BINS, BANDS), axis=-1)


def spread(values: Array, bins: int) -> Array:
    """(..., bands) out to (..., bins). The top band stands for everything above the proxy."""
    edges = band_edges(BINS, values.shape[-1])
    return np.take(values, np.searchsorted(edges, np.arange(bins), side="right") - 1, axis=-1)
