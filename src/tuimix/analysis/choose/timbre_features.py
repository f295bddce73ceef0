"""What a candidate's own sound says of it. One part tends to be of one character throughout.

The numbers here only define inputs of the quality model, which learns what they are worth. After a
change to one, retrain it.
"""

import math

import numpy as np

from tuimix.analysis.grid.features import RATE
from tuimix.analysis.separate.spectra import BANDS, BINS, SIZE
from tuimix.audio.spectrum import TINY, Array, band_edges

_LOWEST_HERTZ, _HIGHEST_HERTZ = 110, 1500
_LEAST_SHARE = 0.05
_HERTZ = band_edges(BINS, BANDS) * RATE / SIZE
# The bands after which a sound may be cut in two.
_CUTS = np.flatnonzero((_HERTZ > _LOWEST_HERTZ) & (_HERTZ < _HIGHEST_HERTZ))
# Sums along rows as short as these are far quicker as products.
_BELOW = (np.arange(BANDS)[:, None] <= _CUTS).astype(np.float32)
_REGISTERS = np.repeat(np.eye(BANDS // 16, dtype=np.float32), 16, axis=0)


def decibels(ratio: float | Array) -> float:
    return 10 * math.log10(max(float(ratio), 1e-5))


def timbre_features(bands: Array) -> dict[str, float]:
    """From (frames, BANDS) of power."""
    spectrum, envelope = bands.sum(axis=0) + TINY, bands.sum(axis=1) + TINY
    low, middle, high = np.searchsorted(np.cumsum(spectrum) / spectrum.sum(), (0.05, 0.5, 0.95))
    level = np.sqrt(bands)
    by_band = level.sum(axis=0)
    total = by_band.sum() + TINY
    movement = np.abs(level[2:] - level[:-2]).sum(axis=0)
    registers = level @ _REGISTERS
    strengths = np.linalg.eigvalsh(registers.T @ registers)
    unlike, gap = _halves(bands, spectrum)
    return {
        "low": low / BANDS,
        "middle": middle / BANDS,
        "high": high / BANDS,
        "width": (high - low) / BANDS,
        "spectral_spread": _evenness(spectrum),
        "time_spread": _evenness(envelope),
        "density": float(total**2 / bands.size / envelope.sum()),
        "voices": decibels((registers.sum(axis=1) ** 2).sum() / envelope.sum()),
        "floor": decibels(np.sort(envelope)[len(envelope) // 10] / envelope.mean()),
        "flux": float(movement.sum() / total),
        "flux_spread": _mean_and_spread(movement / (by_band + TINY), spectrum)[1],
        "peakiness": float(np.abs(np.diff(level, axis=1)).sum() / total),
        # One part's partials rise and fall together, so one envelope explains every register.
        "layers": decibels(1 - strengths[-1] / (strengths.sum() + TINY)),
        "halves_unlike": unlike,
        "halves_gap": float(np.log1p(gap)),
    }


def stereo_features(bands: Array, pans: Array, sides: Array) -> dict[str, float]:
    """Where the candidate's grains sit in its segment's stereo image, and how much they agree."""
    pan, pan_spread = _mean_and_spread(pans, bands)
    side, side_spread = _mean_and_spread(sides, bands)
    return {
        "pan": pan,
        "pan_spread": decibels(pan_spread + 0.003),
        "side": decibels(side**2 + 1e-4),
        "side_spread": decibels(side_spread + 0.003),
        "side_variety": side_spread / (side + 0.01),
    }


def _halves(bands: Array, spectrum: Array) -> tuple[float, float]:
    """At the best place to cut it in two by pitch: how unlike the rhythms, and how deep the gap."""
    total = spectrum.sum()
    share = np.cumsum(spectrum)[_CUTS] / total
    smaller = np.minimum(share, 1 - share)
    allowed = smaller > _LEAST_SHARE
    if not allowed.any():
        return 0.0, 0.0
    shares = bands / total
    together = np.sqrt((shares @ _BELOW) * (shares @ (1 - _BELOW))).sum(axis=0)
    unlike = 1 - together / np.sqrt(share * np.abs(1 - share) + TINY)
    gap = smaller / (np.convolve(spectrum / total, np.ones(7), "same")[_CUTS] + 0.005)
    band = int(np.argmax(allowed * gap * (unlike + 0.05)))
    return float(unlike[band]), float(gap[band])


def _mean_and_spread(values: Array, weights: Array) -> tuple[float, float]:
    total = weights.sum() + TINY
    mean = np.vdot(values, weights) / total
    return float(mean), float(np.sqrt(np.vdot((values - mean) ** 2, weights) / total))


def _evenness(energies: Array) -> float:
    """One when all are equal, near zero when one has it all."""
    return float(np.sqrt(energies).mean() ** 2 / energies.mean())
