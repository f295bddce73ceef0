"""A last cleaning of chosen stems, which is too slow to give to every candidate."""

from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.average import averaged
from tuimix.analysis.separate.shapes import cosine
from tuimix.analysis.separate.spectra import CoarseView

_MOST_REPEATS = 5
# The correlation of two stems' waveforms at which they are one recording. Held notes can agree by
# chance, and drums can't.
_SAME_DRUMS, _SAME_NOTES = 0.55, 0.8
# A repeat is at most this many dB louder or quieter.
_SAME_LEVEL = 3


def polished(piece: Measured, pool: RatedCandidates, coarse: CoarseView) -> Candidate:
    stem = piece.candidate
    if stem.method != "stems" or coarse.mixture.ready_stems:
        return stem
    alike = {
        other.segment: cosine(piece.imprint, other.imprint)
        for other in pool.measured
        if other.route == piece.route
        and other.segment != piece.segment
        and abs(other.features["level"] - piece.features["level"]) < _SAME_LEVEL
    }
    least = _SAME_DRUMS if stem.stem == "drums" else _SAME_NOTES
    repeats = sorted(
        (segment for segment in alike if alike[segment] > least), key=lambda c: -alike[c]
    )
    return averaged(stem, repeats[:_MOST_REPEATS], coarse) if repeats else stem
