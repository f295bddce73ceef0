"""Splits a section into its parts: the song's clean loops, then the stems of what they leave."""

from collections.abc import Sequence
from math import inf

import numpy as np

from tuimix.analysis.choose import scraps
from tuimix.analysis.choose.chosen_loop import ChosenLoop, mean_cleanness
from tuimix.analysis.choose.features import EAR, FeatureExtractor, Measured
from tuimix.analysis.choose.presence import (
    have_sound_in_common,
    repeats_in,
    shows_in,
)
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.choose.shortlist import Shortlist
from tuimix.analysis.choose.voice import is_a_voice
from tuimix.analysis.separate import remainder
from tuimix.analysis.separate.shapes import cosine, share_inside
from tuimix.analysis.separate.spectra import BLENDS
from tuimix.audio.spectrum import TINY, Array
from tuimix.music import STEMS

# Only a loop estimated to be this clean, in dB, is taken out of a section.
CLEAN_ENOUGH = 6
# A section is split with all such loops, with only those this clean, and with none.
_SURE_LAYER_DB = 14
# A stem that is no cleaner than this, in dB, and has no more of its section, is only a leak.
_LEAK_DB, _LEAK_SHARE = 1.0, 0.06
# A stem is a whole part only if it is this clean, and so is a loop of which this share is drums,
# or voice, and this share isn't.
_WHOLE_DB, _MIXED = 16, 0.15
# A waveform is still there when this share of it lies under what the other loops have left.
_STILL_THERE = 0.6
# A stem of which the loops leave less than this share is only what they failed to cancel.
_LEAST_LEFT = 0.25
# Stems are joined when their sum is estimated to be this clean, and so much cleaner than they are.
_ONE_PART_DB, _JOINED_CLEANER = 4.0, 2.0
# A loop that is this like one of a segment's stems is that stem.
_IS_A_STEM = 0.9


class PartFinder:
    def __init__(
        self, shortlist: Shortlist, pool: RatedCandidates, extractor: FeatureExtractor
    ) -> None:
        self.shortlist, self.pool, self.extractor = shortlist, pool, extractor

    def split(
        self, segments: list[int], bars: int, loops: Sequence[ChosenLoop]
    ) -> list[ChosenLoop]:
        """The parts of the section: those of the `loops` that it has, then stems."""
        # To the quality model, a singer at a piano can sound like one instrument.
        is_sung = is_a_voice(
            [each for segment in segments if (each := self._plain(segment, "vocals"))]
        )
        loops = [x for x in loops if not (is_sung and _is_mixed(x, "vocals"))]
        blends = [name for name in BLENDS if not (is_sung and "vocals" in BLENDS[name])]

        def parts(layers: Sequence[ChosenLoop], leaks: Sequence[str] = ()) -> list[ChosenLoop]:
            joined = () if layers else self._one_instrument(segments, blends)
            stems = playing_stems(self.extractor, segments, layers, joined, leaks).values()
            return [*layers, *(ChosenLoop(x, bars, self._stem_cleanness(x)) for x in stems)]

        # Taking out a loop that is only a piece of its part leaves two tiles worse than the stem.
        layers = tuple(self.layers(segments, loops))
        sure = tuple(layer for layer in layers if layer.cleanness > _SURE_LAYER_DB)
        ways = {taken: parts(taken) for taken in dict.fromkeys((layers, sure, ()))}
        best = max(ways, key=lambda taken: _worth(ways[taken]))
        return parts(best, leaks) if (leaks := _leaks(ways[best])) else ways[best]

    def _one_instrument(self, segments: list[int], blends: list[str]) -> tuple[str, ...]:
        """The blend, if any, of stems between which the model has shared one instrument out."""
        gains = {}
        for blend in blends:
            whole = [self._plain(segment, blend) for segment in segments]
            apart = [
                each
                for segment in segments
                for name in BLENDS[blend]
                if (each := self._plain(segment, name))
            ]
            if apart and all(whole):
                together = self._stem_cleanness(tuple(each for each in whole if each))
                before = np.average(
                    [*map(self.pool.cleanness, apart)], None, [m.energy**0.5 for m in apart]
                )
                gains[blend] = min(together - _ONE_PART_DB, together - before - _JOINED_CLEANER)
        return tuple(
            blend for blend in sorted(gains, key=gains.__getitem__)[-1:] if gains[blend] > 0
        )

    def _plain(self, segment: int, stem: str | None) -> Measured | None:
        stems = (each for each in self.pool.in_segment(segment) if each.route == ("stems", stem))
        return next(stems, None)

    def layers(self, segments: list[int], loops: Sequence[ChosenLoop]) -> list[ChosenLoop]:
        """Those of the loops that play all through the segments, and have no sound in common."""
        left = [self.extractor.shapes[segment] for segment in segments]
        layers: list[ChosenLoop] = []
        for loop in sorted(loops, key=lambda loop: -loop.cleanness):
            places = [(loop.piece(at), segment, left[at]) for at, segment in enumerate(segments)]
            if not _is_one_part(loop) or len(loop.pieces) > len(segments):
                continue
            is_new = not any(_overlap(loop, layer, len(segments)) for layer in layers)
            if is_new and all(self._is_layer(*place) for place in places):
                layers.append(loop)
                left = [np.sqrt((whole**2 - p.shape**2).clip(0)) for p, _, whole in places]
        return layers

    def _is_layer(self, piece: Measured, segment: int, left: Array) -> bool:
        # A stem has its own segment's waveform in any case, and holds some of the other parts'.
        is_whole = piece.candidate.stem is None or self.pool.cleanness(piece) > _WHOLE_DB
        if is_whole and repeats_in(piece, segment):
            return bool(share_inside(piece.shape[None], left[None]) > _STILL_THERE)
        # What is only like a stem can stand in for it, but taking it out would harm the others.
        is_a_stem = any(
            cosine(piece.shape, stem) > _IS_A_STEM
            for stem in self.extractor.stem_shapes[:, segment]
        )
        return not is_a_stem and shows_in(piece.shape, left)

    def _stem_cleanness(self, pieces: tuple[Measured, ...]) -> float:
        """The model has judged the plain stems, and these are much the same."""
        plain = (self._plain(piece.segment, piece.candidate.stem) for piece in pieces)
        return mean_cleanness(pieces, [self.pool.cleanness(each) if each else 0 for each in plain])


def playing_stems(
    extractor: FeatureExtractor,
    segments: list[int],
    layers: Sequence[ChosenLoop] = (),
    blends: Sequence[str] = (),
    leaks: Sequence[str] = (),
) -> dict[str, tuple[Measured, ...]]:
    """What the layers leave of those segments, shared out between the stems that really play."""
    removed = [
        remainder.Removed(segment, [layer.piece(at).candidate for layer in layers])
        for at, segment in enumerate(segments)
    ]

    def pieces(stem: str, absent: Sequence[str] = ()) -> tuple[Measured, ...]:
        return tuple(extractor.outline(remainder.stem_of(each, stem, absent)) for each in removed)

    def plays(stem: str) -> bool:
        before = extractor.coarse.power_of(stem)[segments].sum()
        is_left = sum(piece.energy for piece in found[stem]) > _LEAST_LEFT * before
        return is_left and stem not in leaks and not scraps.fault_of(found[stem])

    apart = [stem for stem in STEMS if not any(stem in BLENDS[blend] for blend in blends)]
    found = {stem: pieces(stem) for stem in (*blends, *apart)}
    playing = list(filter(plays, found))
    absent = [name for stem in found if stem not in playing for name in BLENDS.get(stem, (stem,))]
    return {stem: pieces(stem, absent) if absent else found[stem] for stem in playing}


def _is_mixed(loop: ChosenLoop, stem: str) -> bool:
    share = loop.stem_shares[STEMS.index(stem)]
    return bool(min(share, 1 - share) > _MIXED and loop.cleanness < _WHOLE_DB)


def _is_one_part(loop: ChosenLoop) -> bool:
    if _is_mixed(loop, "drums") and loop.pieces[0].candidate.method == "solo":
        return False
    return loop.cleanness > CLEAN_ENOUGH


def _energies(parts: Sequence[ChosenLoop]) -> Array:
    """(parts, 2): in a segment, as it is and as the ear weighs it."""
    spectra = [np.mean([(each.shape**2).sum(axis=0) for each in x.pieces], axis=0) for x in parts]
    return np.array([(spectrum.sum(), spectrum @ EAR) for spectrum in spectra]).reshape(-1, 2)


def _worth(parts: Sequence[ChosenLoop]) -> float:
    """Their mean cleanness, in which the louder count a little more."""
    weights = (_energies(parts)[:, 0] + TINY) ** 0.25
    return float(np.average([x.cleanness for x in parts], None, weights)) if parts else -inf


def _leaks(parts: Sequence[ChosenLoop]) -> list[str]:
    """The stems that are both faint and dirty. A singer is no leak, however faint."""
    energies = _energies(parts)
    are_heard = (energies > _LEAK_SHARE * energies.sum(axis=0)).any(axis=1)
    return [
        stem
        for part, is_heard in zip(parts, are_heard, strict=True)
        if (stem := part.pieces[0].candidate.stem)
        and not (is_heard or part.cleanness > _LEAK_DB or is_a_voice(part.pieces))
    ]


def _overlap(one: ChosenLoop, other: ChosenLoop, count: int) -> bool:
    return any(have_sound_in_common(one.piece(at), other.piece(at)) for at in range(count))
