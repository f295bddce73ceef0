"""What can be seen of a candidate, alone and against the song, that tells how clean it is.

The numbers here only define inputs of the quality model, which learns what they are worth. After a
change to one, retrain it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuimix.analysis.choose.timbre_features import decibels, stereo_features, timbre_features
from tuimix.analysis.grid.features import RATE
from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.methods import METHODS
from tuimix.analysis.separate.shapes import shape_of, share_inside
from tuimix.analysis.separate.spectra import (
    BANDS,
    BINS,
    BLENDS,
    SIZE,
    CoarseView,
    banded,
    in_bands,
    in_eights,
)
from tuimix.audio.spectrum import TINY, Array, band_edges, power
from tuimix.music import STEMS

_PRINT_SIZE = 8192
# The ear's deafness to bass, roughly: a first-order high-pass filter at 200 Hz.
_HERTZ = band_edges(BINS, BANDS) * RATE / SIZE
EAR = (_HERTZ**2 / (_HERTZ**2 + 200**2)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Measured:
    candidate: Candidate
    features: dict[str, float]
    # (moments, BANDS) of magnitudes.
    shape: Array
    # A random projection of its waveform, which keeps inner products.
    imprint: Array
    # (4,) shares of its energy, in the order of STEMS.
    stem_shares: Array
    # Per segment: the share of its magnitudes under that segment's, and its waveform's gain there.
    inside: Array
    gains: Array

    @property
    def segment(self) -> int:
        return self.candidate.segment

    @property
    def route(self) -> tuple[str, str | None]:
        return self.candidate.method, self.candidate.stem

    @cached_property
    def energy(self) -> float:
        return float(np.vdot(self.shape, self.shape))


class FeatureExtractor:
    """Measures candidates against one song's segments."""

    def __init__(self, coarse: CoarseView) -> None:
        self.coarse = coarse
        frames = len(range(0, coarse.frames, 2))
        signs = np.random.default_rng(0).choice(np.array([-1, 1], np.float32), (frames, BINS))
        # Tilted up, or every imprint would be of the bass alone.
        signs *= np.arange(4, BINS + 4, dtype=np.float32) ** 0.25
        # For the real and the imaginary part alike.
        self._signs = np.repeat(signs, 2, axis=1)
        self.shapes = shape_of(coarse.band_power)
        self.stem_shapes = shape_of(coarse.stem_power)
        self._pieces = {
            "segment": self.shapes.reshape(len(self.shapes), -1),
            "stem": shape_of(coarse.power_of("tonal")).reshape(len(self.shapes), -1),
        }
        self._pieces["timbre"] = np.sqrt(coarse.power_of("tonal").sum(axis=1))
        self._stem_masks = coarse.stem_power / (coarse.stem_power.sum(axis=0) + TINY)
        self._sizes = {name: (rows**2).sum(axis=1) + TINY for name, rows in self._pieces.items()}
        self._doubts = 1 - self._stem_masks.max(axis=0)
        self._images = coarse.image.astype(np.float32)
        self._mix_energies = coarse.band_power[:, ::2].sum(axis=(1, 2)) + TINY
        self._imprints = np.stack([self._imprint(mix) for mix in coarse.mixes])
        self._energies = coarse.band_power.sum(axis=(1, 2)) + TINY
        self._heard = coarse.band_power.sum(axis=1) @ EAR + TINY
        self._usual_heard = coarse.usual_energy * self._heard.sum() / self._energies.sum()
        self._sources = {s: coarse.power_of(s).sum(axis=(1, 2)) for s in (None, *STEMS, *BLENDS)}

    def outline(self, candidate: Candidate) -> Measured:
        """With only the features of its own sound: enough to compare it, though not to judge it."""
        spectrum = candidate.make(self.coarse)
        return self._outline(candidate, spectrum, banded(spectrum))

    def _outline(self, candidate: Candidate, spectrum: Array, bands: Array) -> Measured:
        imprint, shape, energy = self._imprint(spectrum), shape_of(bands), bands.sum() + TINY
        masks = self._stem_masks[:, candidate.segment]
        stem_shares = masks.reshape(len(STEMS), -1) @ bands.ravel() / energy
        inside = share_inside(shape[None], self.shapes)[0]
        gains = self._imprints @ imprint / (imprint @ imprint + TINY)
        heard = bands.sum(axis=0) @ EAR
        features = {
            "level": decibels(energy / self.coarse.usual_energy),
            "loudness": decibels(heard / self._usual_heard),
            "prominence": decibels(
                max(
                    energy / self._energies[candidate.segment],
                    heard / self._heard[candidate.segment],
                )
            ),
        }
        features |= timbre_features(bands)
        features |= stereo_features(bands, *self._images[candidate.segment])
        return Measured(candidate, features, shape, imprint, stem_shares, inside, gains)

    def measure(self, candidate: Candidate) -> Measured:
        spectrum = candidate.make(self.coarse)
        grains = power(spectrum[0])
        bands = in_bands(grains)
        measured = self._outline(candidate, spectrum, bands)
        features, stem_shares = measured.features, measured.stem_shares
        doubts, energy = self._doubts[candidate.segment], bands.sum() + TINY
        features |= {f"by_{method}": float(candidate.method == method) for method in METHODS}
        features |= {f"from_{stem}": float(candidate.stem == stem) for stem in (*STEMS, *BLENDS)}
        features |= {f"is_{s}": float(share) for s, share in zip(STEMS, stem_shares, strict=True)}
        features |= {
            "confidence": candidate.confidence * (candidate.method != "repeats"),
            "solved": float(np.clip(candidate.confidence, 0, 40)) * (candidate.method == "repeats"),
            "fit": candidate.fit,
            "segment_level": decibels(self._energies[candidate.segment] / self.coarse.usual_energy),
            # A louder sound before it rings on into it.
            "level_before": decibels(self.coarse.lead_ins[candidate.segment] + 0.1),
            "drum_balance": decibels((stem_shares[1] + 1e-3) / (1.001 - stem_shares[1])),
            "stem_mixture": decibels(1 - stem_shares.max()),
            "stem_doubt": decibels(np.vdot(doubts, bands) / energy),
        }
        features |= self._against_own_segment(candidate, spectrum[0, ::2], grains[::2], bands)
        features |= self._against_other_segments(
            candidate.segment, measured.shape, measured.inside, measured.gains
        )
        return measured

    def _imprint(self, spectrum: Array) -> Array:
        size = self._signs.size
        flat = np.zeros(size + -size % _PRINT_SIZE, np.float32)
        parts = spectrum[0, ::2].view(np.float32)
        np.multiply(parts, self._signs, out=flat[:size].reshape(parts.shape))
        return flat.reshape(-1, _PRINT_SIZE).sum(axis=0)

    def _against_own_segment(
        self, candidate: Candidate, own: Array, kept: Array, bands: Array
    ) -> dict[str, float]:
        """How much had to be removed, and how much of that lay right where the candidate is.

        `own` and `kept` are every other frame of its spectrum and of its power.
        """
        away = self.coarse.mix(candidate.segment)[0, ::2] - own
        removed = power(away)
        near_kept, near_removed, both = in_eights(kept), in_eights(removed), kept * removed
        energy, rest = near_kept.sum() + TINY, near_removed.sum()
        whole, source = self._mix_energies[candidate.segment], self._sources[candidate.stem]
        return {
            "share": decibels(energy / whole),
            "share_of_source": decibels(bands.sum() / (source[candidate.segment] + TINY)),
            "removed": decibels(rest / energy),
            "overlap": decibels((both / (kept + removed + TINY)).sum() / energy),
            "masked": decibels(np.sqrt(both).sum() / energy),
            "likeness_of_rest": decibels(abs(np.vdot(own, away).real) / energy + 1e-3),
            "near_rest": decibels(np.sqrt(near_kept * near_removed).sum() / energy),
        }

    def _against_other_segments(
        self, segment: int, shape: Array, inside: Array, gains: Array
    ) -> dict[str, float]:
        """One part is in a segment or out of it. A blend of parts is often half in."""
        others = np.array(
            [other for other in self.coarse.sounding if other != segment] or [segment]
        )
        inside, gains = inside[others], gains[others]
        flat = shape.ravel()
        energy = flat @ flat + TINY
        ranked = np.sort(inside)[::-1]
        off_step = np.minimum(np.abs(gains), np.abs(gains - 1))
        features = {
            "recurs_best": decibels(1 - ranked[0]),
            "recurs_third": decibels(1 - ranked[min(2, len(ranked) - 1)]),
            "recurs_often": decibels(1 - ranked[len(ranked) // 4]),
            "recurs_usually": decibels(1 - ranked[len(ranked) // 2]),
            "recurs_least": decibels(1 - ranked[-1]),
            "half_inside": float(np.mean((inside > 0.5) & (inside < 0.93))),
            "gain_best": decibels(np.abs(gains - 1).min()),
            "gain_on": float(np.mean(np.abs(gains - 1) < 0.15)),
            "gain_off": float(np.mean(np.abs(gains) < 0.1)),
            "gain_between": decibels(off_step.mean()),
            "gain_worst": decibels(off_step.max()),
        }
        # A quieter segment or stem that fits wholly under the candidate is a part of it.
        for name, pieces in self._pieces.items():
            whole = np.linalg.norm(shape, axis=0) if name == "timbre" else flat
            sizes = self._sizes[name][others]
            is_piece = (sizes > 0.03 * energy) & (sizes < 0.9 * energy)
            rows, sizes = pieces[others[is_piece]], sizes[is_piece]
            under = np.einsum("ij,ij->i", np.minimum(rows, 1.15 * whole), rows) / sizes
            features[f"holds_{name}"] = decibels(1 - under.max(initial=0))
            small = under[sizes < 0.6 * energy]
            features[f"holds_small_{name}"] = decibels(1 - small.max(initial=0))
        return features
