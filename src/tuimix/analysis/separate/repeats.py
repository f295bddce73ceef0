"""Solving across repeats: the segments are many microphones on the same few sequenced loops.

In each block of time and frequency, the segments' Gram matrix is modelled as
layout · diag(energies) · layoutᵀ + diag(noise), with one layout for all blocks. The Wiener filter
of that model cancels the other loops instead of masking them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.spectra import BINS, CoarseView, View
from tuimix.analysis.separate.tucker import improve_rows
from tuimix.audio.spectrum import TINY, Array, band_edges

# A block is one of so many bands, for so many frames. The lowest few bands are too narrow to
# stand alone, and are joined.
_BANDS, _JOINED_BANDS, _FRAMES = 24, 6, 12
_MOST_SEGMENTS, _MOST_LOOPS = 24, 12
# Ranks are tried where an eigenvalue is this many times the next, the steepest few first.
_STEEP, _MOST_RANKS = 2.2, 3
# From this many random starts, or from one at this rank and above, where each is slow.
_STARTS, _SLOW_RANK = 3, 7
_FIT_STEPS, _SWEEPS = 60, 3
# The layout is frozen, and snapped to on and off, for the last few steps.
_EM_STEPS, _FROZEN_STEPS = 20, 6
# A loop is off in a segment below this share of its usual level, and on within this of it.
_SWITCH_SLACK = 0.3
# A loop with less of the song's energy than this is noise that was fitted.
_LEAST_ENERGY = 1e-3
# The fewest loops are taken that leave at most this many times the least that any fit leaves. A fit
# with loops at other levels than on and off must leave under the second share of that.
_NEARLY_AS_GOOD, _MUCH_BETTER = 1.5, 0.5
# A fit that leaves less than this share of the segments unexplained has solved them: -25 dB.
_SOLVED_LEFTOVER = 0.003


def offer(coarse: CoarseView) -> Iterator[Candidate]:
    """A long song is solved a stretch at a time: each stretch has fewer loops to tell apart."""
    count = len(coarse.sounding)
    if count > 2:
        for segments in np.array_split(coarse.sounding, -(-count // _MOST_SEGMENTS)):
            yield from _solve(coarse, segments.tolist())


@dataclass(frozen=True, eq=False)
class _Fit:
    # (segments, loops)
    layout: Array
    # (blocks, loops, segments), and the energy of their error as (blocks, loops).
    filters: Array
    doubt: Array
    # The share of the segments' sound that no loop explains.
    leftover: float

    @property
    def plainness(self) -> float:
        """The share of the loops that are simply on or off in every segment."""
        return float(np.isin(self.layout, (0, 1)).all(axis=0).mean())


def _solve(coarse: CoarseView, segments: list[int]) -> Iterator[Candidate]:
    grams, scale = _grams(coarse, segments)
    loudness = coarse.band_power[segments].sum(axis=(1, 2))
    starts = (_fit_off_diagonal(grams, rank) for rank in _ranks(grams))
    fits = [_refine(grams, layout, energies) for layout, energies in starts if layout.size]
    if plain := [fit for fit in fits if fit.plainness == 1]:
        # With too few loops, each is a blend that repeats just as well as a part would.
        least = min(fit.leftover for fit in plain)
        best = next(fit for fit in plain if fit.leftover <= _NEARLY_AS_GOOD * least)
        fits = [best, *(fit for fit in fits if fit.leftover < _MUCH_BETTER * least)]
    for fit in fits:
        made = ((fit.filters @ grams) * fit.filters).sum(axis=2).T @ scale
        confidences = 10 * np.log10(made / (fit.doubt.T @ scale + TINY) + TINY)
        is_solved = fit.plainness == 1 and fit.leftover < _SOLVED_LEFTOVER
        for loop, levels in enumerate(fit.layout.T):
            home = segments[np.argmin(np.where(levels > 1 - _SWITCH_SLACK, loudness, np.inf))]
            make = partial(_filtered, segments, fit.filters[:, loop].astype(np.float32))
            confidence = float(confidences[loop])
            yield Candidate("repeats", home, make, None, confidence, fit.plainness + is_solved)


def _band_spans(bins: int) -> list[tuple[int, int]]:
    return list(
        pairwise(
            [0, *band_edges(BINS, _BANDS + _JOINED_BANDS)[_JOINED_BANDS + 1 :], max(bins, BINS)]
        )
    )


def _grams(coarse: CoarseView, segments: list[int]) -> tuple[Array, Array]:
    """(blocks, segments, segments), each scaled to a mean diagonal of one, and those scales."""
    grams = []
    for frame in range(0, coarse.frames, _FRAMES):
        stretch = coarse.mixes[segments, 0, frame : frame + _FRAMES]
        for low, high in _band_spans(BINS):
            block = np.ascontiguousarray(stretch[..., low:high]).reshape(len(segments), -1)
            grams.append(block.view(np.float32) @ block.view(np.float32).T)
    stacked = np.array(grams, np.float64)
    scale = np.einsum("bcc->b", stacked) / len(segments)
    scale += 1e-6 * scale.mean() + TINY
    return stacked / scale[:, None, None], scale


def _ranks(grams: Array) -> list[int]:
    """The numbers of loops worth trying: where the segments' eigenvalues fall away most steeply."""
    strengths = np.linalg.eigvalsh(grams.mean(axis=0))[::-1].clip(1e-3)
    most = min(_MOST_LOOPS, len(strengths) - 1)
    falls = strengths[1:most] / strengths[2 : most + 1]
    ranks = [int(index) + 2 for index in np.argsort(-falls)[:_MOST_RANKS] if falls[index] > _STEEP]
    return sorted(ranks) or [max(2, min(most, len(strengths) // 2))]


def _fit_off_diagonal(grams: Array, rank: int) -> tuple[Array, Array]:
    """The best of a few fits. The diagonal is left out: it also holds all that never repeats."""
    fits = [
        _fit_once(grams.astype(np.float32), rank, seed)
        for seed in range(_STARTS if rank < _SLOW_RANK else 1)
    ]
    _, layout, energies = min(fits, key=lambda fit: fit[0])
    peak = layout.max(axis=0)
    used = (energies.sum(axis=0) * peak**2 > _LEAST_ENERGY * len(grams)) & (
        (layout > _SWITCH_SLACK * peak).sum(0) > 1
    )
    return layout[:, used] / peak[used], energies[:, used] * peak[used] ** 2


def _fit_once(grams: Array, rank: int, seed: int) -> tuple[float, Array, Array]:
    blocks, segments, _ = grams.shape
    flat = (grams * (1 - np.eye(segments, dtype=np.float32))).reshape(blocks, -1)
    diagonal = np.einsum("bcc->bc", grams)
    layout = np.random.default_rng(seed).random((segments, rank), np.float32) ** 2
    energies = np.zeros((rank, blocks), np.float32)
    for _ in range(_FIT_STEPS):
        layout /= np.linalg.norm(layout, axis=0)
        pairs = (layout[:, None] * layout[None]).reshape(-1, rank)
        # The model's own diagonal stands in for the missing one, but never above what was heard.
        filled = np.minimum(energies.T @ layout.T**2, diagonal)
        target = (flat @ pairs + filled @ layout**2).T
        for _ in range(_SWEEPS):
            improve_rows(energies, (layout.T @ layout) ** 2, target)
        summed = (energies @ flat).reshape(rank, segments, segments)
        target = (summed @ layout.T[:, :, None])[..., 0] + (energies @ filled) * layout.T
        moved = layout.T.copy()
        for _ in range(_SWEEPS):
            improve_rows(moved, (energies @ energies.T) * (layout.T @ layout), target)
        layout = (layout + moved.T) / 2
    pairs = (layout[:, None] * layout[None] * (1 - np.eye(segments))[..., None]).reshape(-1, rank)
    return float(((flat - (pairs @ energies).T) ** 2).sum()), layout, energies.T


def _refine(grams: Array, layout: Array, energies: Array) -> _Fit:
    """EM on the factor model. The small floors keep a silent block from being trusted wholly."""
    layout, energies = layout.astype(float), energies + 0.01
    diagonal = np.einsum("bcc->bc", grams)
    noise = np.maximum(diagonal - energies @ layout.T**2, 0.1 * diagonal) + 1e-5
    eye = np.eye(layout.shape[1])
    for step in range(_EM_STEPS):
        weighted = layout.T / noise[:, None, :]
        doubt = np.linalg.inv(weighted @ layout + eye / energies[:, None, :])
        filters = doubt @ weighted
        crossed = filters @ grams
        moments = crossed @ filters.swapaxes(1, 2) + doubt
        energies = np.einsum("bkk->bk", moments) + 1e-7
        if step < _EM_STEPS - _FROZEN_STEPS:
            trust = 1 / (noise + 0.01 * diagonal + 1e-3)
            normal = np.tensordot(trust.T, moments, 1)
            layout = np.linalg.solve(normal, np.einsum("bc,bkc->ck", trust, crossed)[..., None])
            layout = layout[..., 0].clip(0)
        if step == _EM_STEPS - _FROZEN_STEPS - 1:
            layout, level = _snapped(layout)
            energies, crossed = energies * level**2, crossed * level[:, None]
            moments = moments * np.outer(level, level)
        noise = diagonal + ((layout @ moments - 2 * crossed.swapaxes(1, 2)) * layout).sum(axis=2)
        noise = np.maximum(noise, 1e-5 * diagonal) + 1e-6
    return _Fit(layout, filters, np.einsum("bkk->bk", doubt), noise.sum() / diagonal.sum())


def _snapped(layout: Array) -> tuple[Array, Array]:
    """The layout with each loop's usual level as one, and plain on and off where it nearly is."""
    level = np.array([np.median(row[row >= 0.5 * row.max()]) for row in layout.T]) + TINY
    layout = layout / level
    switched = np.round(layout).clip(0, 1)
    is_plain = np.abs(layout - switched).max(axis=0) < _SWITCH_SLACK
    return np.where(is_plain, switched, layout), level


def _filtered(segments: list[int], filters: Array, view: View) -> Array:
    total = np.zeros_like(view.mix(segments[0]))
    widths = [high - low for low, high in _band_spans(total.shape[-1])]
    weights = filters.reshape(-1, len(widths), len(segments))
    for index, segment in enumerate(segments):
        gains, mix = np.repeat(weights[..., index], widths, axis=1), view.mix(segment)
        for block, row in enumerate(gains[:, : total.shape[-1]]):
            frames = slice(block * _FRAMES, (block + 1) * _FRAMES)
            total[:, frames] += mix[:, frames] * row
    return total
