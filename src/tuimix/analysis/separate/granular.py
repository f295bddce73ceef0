"""Granular subtraction: take what is heard in one segment out of a segment that holds it and more.

Whatever repeats as a waveform is cancelled. The rest is taken off the grains' magnitudes, which
needs no agreement of phase, and so suits synthesisers that never play a note the same way twice.
That is the method of Eisenberg and Sikora, "Granular Resynthesis for Sound Unmixing".
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import methodcaller

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.shapes import shape_of, share_inside
from tuimix.analysis.separate.spectra import BINS, CoarseView, View, banded, in_eights, spread
from tuimix.audio.spectrum import TINY, Array, band_edges, pool, power

# What the seven grains around a grain add to its shadow.
SHADOW = np.array([0.02, 0.06, 0.17, 0.5, 0.17, 0.06, 0.02], np.float32)
_SMOOTHING = np.array([0.25, 0.5, 0.25], np.float32)
_BANDS, _FRAMES = 40, 8
# Neighbouring bins and grains overlap, so a block holds this many times fewer independent ones.
_OVERLAP = 6
# Of a segment's energy: the least that a stem has to be worth taking apart, and the least and the
# most that is taken out of it.
_LEAST_STEM, _LEAST_TAKEN, _MOST_TAKEN = 0.03, 0.05, 0.97
# How much of a segment, and of a clean loop, must lie inside another to be taken out of it.
_SEGMENT_INSIDE, _LOOP_INSIDE = 0.7, 0.8
# Between two that fit equally well the louder goes first: what its share of the energy counts for.
_LOUDER = 0.15
_MOST_LOOPS = 4
# Sound is percussive when this share of it changes in two frames.
_PERCUSSIVE = 0.3
# A waveform that is there at more than this gain is there whole.
_WHOLE_GAIN = 0.85
# It is an exact copy if its gain is this near to one wherever it is nearly all that plays.
_EXACT, _NEARLY_ALL = 0.004, 0.9


def offer(coarse: CoarseView, stem: str | None = None) -> Iterator[Candidate]:
    """Each segment, less the segment that it most nearly contains."""
    segments = coarse.distinct
    powers = coarse.power_of(stem)[segments]
    energy = powers.sum(axis=(1, 2))
    heard = energy > _LEAST_STEM * coarse.band_power[segments].sum(axis=(1, 2))
    outlines = _outlines(powers)
    inside = share_inside(outlines, outlines)
    for index in np.flatnonzero(heard):
        taken = energy / energy[index] * inside[:, index]
        is_part = heard & (taken > _LEAST_TAKEN) & (taken < _MOST_TAKEN)
        fit = is_part * (inside[:, index] + _LOUDER * taken)
        if fit[other := fit.argmax()] > _SEGMENT_INSIDE:
            known = methodcaller("spectrum", segments[other], stem)
            make = partial(_less, segments[index], stem, [known])
            yield Candidate("granular", segments[index], make, stem, float(inside[other, index]))


def chain(coarse: CoarseView, loops: Sequence[Candidate]) -> Iterator[Candidate]:
    """Each segment, less the clean loops found so far: one loop frees the next."""
    if not loops:
        return
    known = np.stack([banded(coarse.remembered(loop.make)) for loop in loops])
    known_shapes = _outlines(known)
    for segment in coarse.distinct:
        left = coarse.band_power[segment]
        energy, parts, least = left.sum(), [], 1.0
        for _ in range(_MOST_LOOPS):
            inside = share_inside(known_shapes, _outlines(left[None]))[:, 0]
            taken = known.sum(axis=(1, 2)) * inside / energy
            fits = (inside > _LOOP_INSIDE) & (taken > _LEAST_TAKEN / 5)
            fits &= taken < left.sum() / energy - (1 - _MOST_TAKEN)
            if not fits.any():
                break
            best = int(np.argmax(fits * (inside + _LOUDER * taken)))
            parts.append(methodcaller("remembered", loops[best].make))
            least = min(least, float(inside[best]))
            left = np.maximum(0, left - known[best])
        if parts:
            yield Candidate("chain", segment, partial(_less, segment, None, parts), None, least)


def _outlines(powers: Array) -> Array:
    return shape_of(pool(powers, 2, axis=-1))


def _less(
    segment: int, stem: str | None, parts: Sequence[Callable[[View], Array]], view: View
) -> Array:
    return subtract(view.spectrum(segment, stem), [part(view) for part in parts])


def subtract(mix: Array, loops: Sequence[Array]) -> Array:
    """(channels, frames, bins) of the mix without the loops, which play at their own level."""
    rest, levels = mix, [_summed_power(loop) for loop in loops]
    gains: dict[int, Array] = {}
    cancelled: dict[int, Array] = {}
    # A second pass measures each loop's gain with the others already out of the way.
    for _ in range(min(2, len(loops))):
        for index, loop in enumerate(loops):
            rest = rest + cancelled[index] if index in cancelled else rest
            gains[index] = _block_gains(rest, loop, levels[index])
            cancelled[index] = _over_grains(gains[index], mix) * loop
            rest = rest - cancelled[index]
    unmatched = np.zeros(mix.shape[1:], np.float32)
    for gain, grains in zip(gains.values(), levels, strict=True):
        grains = grains if is_percussive(grains) else shadowed(grains)
        unmatched += _over_grains((1 - power(gain)).clip(0), mix) * grains
    wanted = _smoothed(_summed_power(rest) - unmatched).clip(0)
    unmatched += wanted
    unmatched += TINY
    wanted /= unmatched
    return rest * wanted


def _summed_power(spectrum: Array) -> Array:
    return _summed(power(spectrum))


def _summed(channels: Array) -> Array:
    """Unlike NumPy's sum, it doesn't copy a lone channel."""
    return sum(channels[1:], channels[0])


def is_percussive(grains: Array) -> bool:
    """Whether (frames, bins) of power changes so fast that shadows would blur it."""
    level = np.sqrt(in_eights(grains[:, :BINS]))
    return bool(np.abs(level[2:] - level[:-2]).sum() > _PERCUSSIVE * level.sum())


def shadowed(grains: Array) -> Array:
    return _blurred(grains, SHADOW)


def _smoothed(grains: Array) -> Array:
    return _blurred(grains, _SMOOTHING)


def _blurred(grains: Array, weights: Array) -> Array:
    """Each frame as the weighted sum of those around it."""
    reach = len(weights) // 2
    padded = np.concatenate([*[grains[:1]] * reach, grains, *[grains[-1:]] * reach])
    return weights @ sliding_window_view(padded, len(weights), axis=0).swapaxes(1, 2)


def cancelling_gain(mix: Array, loop: Array) -> Array:
    """(frames, bins): how much of the loop's waveform is in the mix."""
    return _over_grains(_block_gains(mix, loop, _summed_power(loop)), mix)


def _over_grains(blocks: Array, spectrum: Array) -> Array:
    return np.repeat(spread(blocks, spectrum.shape[-1]), _FRAMES, axis=0)[: spectrum.shape[1]]


def _block_gains(mix: Array, loop: Array, level: Array) -> Array:
    """(moments, bands) of the loop's gain in the mix. `level` is its power in all channels.

    It starts from all or nothing, and departs from that in a band, and then in a moment of a
    band, only as far as the difference is too large to be chance.
    """
    edges = band_edges(BINS, _BANDS)
    edges = edges[edges < mix.shape[-1]]
    whole = mix.shape[1] // _FRAMES * _FRAMES

    def blocks(grains: Array) -> Array:
        moments = pool(grains, _FRAMES)
        if whole < len(grains):
            moments = np.vstack([moments, grains[whole:].sum(axis=0)])
        return np.add.reduceat(moments, edges, axis=1)

    cross = blocks(_summed(mix * loop.conj()))
    own, total = blocks(level) + TINY, blocks(_summed_power(mix))
    bare = own > _NEARLY_ALL * total
    if bare.sum() > bare.size / 20 and np.median(np.abs(cross / own - 1)[bare]) < _EXACT:
        # Another part's notes of the same pitch would pass for a change of gain.
        return np.ones((len(own), _BANDS), np.complex64)
    each_side = level if len(loop) == 1 else power(loop)
    chance = blocks(_summed(power(mix - loop) * each_side))
    weight = 1 / (total + own)
    gain = np.clip((cross.real * weight).sum() / (own * weight).sum(), 0, 1)
    gain = np.where(gain > _WHOLE_GAIN, 1, gain)
    for sums in ([part.sum(axis=0) for part in (cross, own, chance)], (cross, own, chance)):
        step = sums[0] / sums[1] - gain
        variance = _OVERLAP * sums[2] / sums[1] / sums[1]
        gain = gain + step * np.maximum(0, 1 - variance / (power(step) + TINY))
    gain = (gain / np.maximum(1, np.abs(gain))).astype(np.complex64)
    return gain[:, np.minimum(np.arange(_BANDS), len(edges) - 1)]
