"""Whether a tile is sung, and whether its words come back."""

from collections.abc import Sequence

import numpy as np

from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.features import FeatureExtractor, Measured
from tuimix.analysis.choose.shortlist import Shortlist
from tuimix.analysis.sections.form import SongForm
from tuimix.analysis.sections.names import LIKELY_SAME_WORDS
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.sections.phrases import Phrase
from tuimix.analysis.separate.shapes import cosine
from tuimix.analysis.separate.spectra import HOP, SIZE, in_bands
from tuimix.analysis.source.mixture import Mixture
from tuimix.analysis.stems.sureness import SURELY_SUNG
from tuimix.audio.spectrum import TINY, Array, pool, power, stft
from tuimix.music import STEMS

# The model is at least this sure of a voice in a dense section, once the song is known to have one.
_LIKELY_SUNG = 0.85
# So many bars tell whether a phrase is a refrain.
_BARS_HEARD, _FRAMES_A_SYLLABLE = 3, 4
_VOCALS = STEMS.index("vocals")


def has_singer(tiles: Sequence[ChosenLoop]) -> bool:
    return is_a_voice([piece for tile in tiles if tile.stem == "vocals" for piece in tile.pieces])


def is_sung(tiles: Sequence[ChosenLoop]) -> bool:
    return any(_sureness(tile.pieces) > _LIKELY_SUNG for tile in tiles)


def is_refrain(mixture: Mixture, form: SongForm, phrase: Phrase, repeat: int) -> bool:
    """Before the song is taken apart: whether a phrase's first bars are sung, and alike again."""

    def vocals(bar: int) -> tuple[Array, Array]:
        """Their power and the mix's, as (frames, bands)."""
        start = form.segments[bar].start
        stems = mixture.stems_between(start, start + round(seconds * form.rate))
        powers = {n: in_bands(power(stft(mixture.mono(x), SIZE, HOP))) for n, x in stems.items()}
        return powers["vocals"], np.sum(list(powers.values()), axis=0) + TINY

    seconds = form.segment(phrase.start, min(phrase.bars, _BARS_HEARD)).beats[-1]
    own, whole = vocals(phrase.start)
    if np.vdot(own, own / whole) <= _LIKELY_SUNG * own.sum():
        return False
    shapes = (np.sqrt(pool(each, _FRAMES_A_SYLLABLE)) for each in (own, vocals(repeat)[0]))
    return cosine(*shapes) > LIKELY_SAME_WORDS


def is_a_voice(pieces: Sequence[Measured]) -> bool:
    return _sureness(pieces) > SURELY_SUNG


def _sureness(pieces: Sequence[Measured]) -> float:
    """The share of their energy that the model gives to the vocals."""
    vocals = sum(piece.stem_shares[_VOCALS] * piece.energy for piece in pieces)
    return float(vocals / (sum(piece.energy for piece in pieces) + TINY))


def recurrence(passage: Passage, shortlist: Shortlist, extractor: FeatureExtractor) -> float:
    """From 0 to 1: how alike the passage's vocals are in the best of its distant repeats."""
    vocals, count = extractor.stem_shapes[_VOCALS], passage.bars // shortlist.bars
    own = shortlist.segments_from(passage.start, count)
    repeats = (shortlist.segments_from(start, count) for start in passage.distant_repeats)
    return max((cosine(vocals[own], vocals[c]) for c in repeats if own and c), default=0.0)
