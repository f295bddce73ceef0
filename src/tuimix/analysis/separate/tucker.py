"""Nonnegative Tucker decomposition with core purification.

Smith, Kawasaki and Goto, "Unmixer: An Interface for Extracting and Remixing Loops", ISMIR 2019.
It needs only that parts come and go: sounds × rhythms × layout, mixed by a small core.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.nimfa_compat import sparse_nmf
from tuimix.analysis.separate.shapes import FRAMES_PER_MOMENT, share_inside
from tuimix.analysis.separate.spectra import CoarseView, View, spread
from tuimix.audio.spectrum import TINY, Array, pool
from tuimix.music import LOOP_COUNTS

# The ranks of the sound and rhythm factors.
SOUNDS, RHYTHMS = 32, 40
# From its NMF starting point, the decomposition has settled by then.
_ITERATIONS = 60
_NMF_STEPS, _PURIFYING_STEPS = 20, 50
_SPARSITY = 0.01
# With no loop count: as many layouts as explain this share of the song, and two more.
_EXPLAINED = 0.97
# A loop is absent from a segment that has the first share of its template, and there at the second.
_INSIDE = (0.75, 0.95)


@dataclass(frozen=True, eq=False)
class Layout:
    """One layout of a decomposition, with the loop that it lays out."""

    # What was decomposed: a stem, or None for the mix.
    stem: str | None
    # (frames, bands) of magnitudes, and its level in each segment.
    template: Array
    levels: Array
    # The segment that it is best cut from, and its share of each band there.
    segment: int
    mask: Array

    @property
    def layout(self) -> Array:
        """From 0 to 1."""
        return self.levels / (self.levels.max() + TINY)

    @property
    def loudness(self) -> float:
        return float(self.levels[self.segment] * np.linalg.norm(self.template))

    def candidate(self, method: str) -> Candidate:
        return Candidate(method, self.segment, partial(_masked, self), self.stem)


def suitable_rank(coarse: CoarseView) -> int:
    """How many layouts it takes to explain nearly all of the mix."""
    flat = np.sqrt(coarse.band_power[coarse.sounding]).reshape(len(coarse.sounding), -1)
    strengths = np.linalg.eigvalsh(flat @ flat.T)[::-1]
    return int(
        np.clip(
            np.sum(np.cumsum(strengths) < _EXPLAINED * strengths.sum()) + 2,
            LOOP_COUNTS[0],
            LOOP_COUNTS[-1],
        )
    )


def patterns(
    coarse: CoarseView,
    segments: list[int],
    loops: int,
    stem: str | None = None,
    *,
    purified: bool = True,
    mask_power: float = 1,
) -> list[Layout]:
    """The loops of those segments, each with its best segment by loudness × mask.

    In a stem, the mask is the loop's share of the stem times the stem's share of the mix.
    """
    tensor = np.sqrt(coarse.power_of(stem)[segments])
    layout, templates = decompose(tensor, min(loops, len(segments)), purified)
    modelled = np.tensordot(layout**2, templates**2, 1) + TINY
    of_mix = np.minimum(1, tensor / (np.sqrt(coarse.band_power[segments]) + TINY)) if stem else 1
    found = []
    for own, template in zip(layout.T, templates, strict=True):
        masks = (own[:, None, None] * template) ** 2 / modelled
        share = (masks * of_mix * template**2).sum(axis=(1, 2)) / ((template**2).sum() + TINY)
        best, levels = int(np.argmax(own * share**mask_power)), np.zeros(len(coarse.segments))
        levels[segments] = own
        found.append(Layout(stem, template, levels, segments[best], masks[best].copy()))
    return found


def full_layouts(patterns: Sequence[Layout]) -> Array:
    """(patterns, segments) from 0 to 1: where the model of a segment holds each loop.

    With layouts to spare, a loop gets one for each company that it plays in, and none has it all.
    """
    shapes = np.array([pool(each.template, FRAMES_PER_MOMENT) for each in patterns])
    modelled = np.tensordot(np.array([each.levels for each in patterns]).T, shapes, 1)
    as_cut = np.array([each.levels[each.segment] for each in patterns])[:, None, None] * shapes
    return np.interp(share_inside(as_cut, modelled), _INSIDE, (0, 1))


def decompose(tensor: Array, loops: int, purified: bool) -> tuple[Array, Array]:
    """(segments, frames, bands) as a layout, (segments, loops), and a template for each loop."""
    from tensorly.decomposition import non_negative_tucker

    tensor = tensor / (tensor.mean() + TINY) + np.float32(1e-6)
    segments, frames, bands = tensor.shape
    # Decomposed with a layout to spare, which purification then folds into the others.
    rank = [min(loops + purified, segments), min(RHYTHMS, frames), min(SOUNDS, bands)]
    core, (layout, rhythms, sounds) = non_negative_tucker(
        tensor, rank, n_iter_max=_ITERATIONS, init=_starting_point(tensor, rank), tol=1e-5
    )
    if purified:
        layout, core = _purify(layout, core, loops, rhythms, sounds)
    return layout, rhythms @ core @ sounds.T


def _starting_point(tensor: Array, rank: list[int]) -> tuple[Array, list[Array]]:
    """Each factor from a quick NMF of its own mode, which spares hundreds of slow updates."""
    layout, templates = nmf(tensor.reshape(len(tensor), -1), rank[0], 2 * _NMF_STEPS)
    templates = templates.reshape(rank[0], *tensor.shape[1:])
    sounds, weights = nmf(templates.reshape(-1, tensor.shape[2]).T, rank[2], _NMF_STEPS)
    by_frame = weights.T.reshape(rank[0], tensor.shape[1], rank[2]).swapaxes(0, 1)
    rhythms, core = nmf(by_frame.reshape(tensor.shape[1], -1), rank[1], _NMF_STEPS)
    core = core.reshape(rank[1], rank[0], rank[2]).swapaxes(0, 1)
    # Multiplicative updates can't move a zero.
    core, *factors = (part + 1e-3 * part.mean() for part in (core, layout, rhythms, sounds))
    return core, factors


def _purify(
    layout: Array, core: Array, loops: int, rhythms: Array, sounds: Array
) -> tuple[Array, Array]:
    """Refactor the core so that no loop's recipe holds another's."""
    sizes = np.outer(np.linalg.norm(rhythms, axis=0), np.linalg.norm(sounds, axis=0)) + TINY
    weights = np.linalg.norm(layout, axis=0) + TINY
    recipes = (core * sizes).reshape(len(core), -1) * weights[:, None]
    scale = recipes.max() + TINY
    mixing, pure = nmf(recipes / scale, loops, _PURIFYING_STEPS)
    mixing, pure = sparse_nmf(recipes / scale, mixing, pure, _SPARSITY)
    return layout / weights @ mixing, pure.reshape(loops, *sizes.shape) * scale / sizes


def nmf(matrix: Array, rank: int, iterations: int) -> tuple[Array, Array]:
    """`matrix ≈ left @ right` by HALS, with unit columns in `left`. Seeded, so always the same."""
    chance = np.random.default_rng(0)
    left = chance.random((len(matrix), rank), np.float32) ** 4
    right = np.zeros((rank, matrix.shape[1]), np.float32)
    for _ in range(iterations):
        left /= np.linalg.norm(left, axis=0) + TINY
        improve_rows(right, left.T @ left, left.T @ matrix)
        improve_rows(left.T, right @ right.T, right @ matrix.T)
    sizes = np.linalg.norm(left, axis=0)
    return left / sizes, right * sizes[:, None]


def improve_rows(rows: Array, gram: Array, target: Array) -> None:
    """One HALS sweep, in place, towards `gram @ rows = target` with `rows` positive."""
    for index, row in enumerate(rows):
        row += (target[index] - gram[index] @ rows) / (gram[index, index] + TINY)
        np.maximum(row, 1e-9, out=row)


def _masked(pattern: Layout, view: View) -> Array:
    spectrum = view.spectrum(pattern.segment, pattern.stem)
    return spectrum * spread(pattern.mask, spectrum.shape[-1])
