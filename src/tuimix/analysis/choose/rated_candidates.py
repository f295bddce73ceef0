"""A song's candidates, each with the quality model's estimate of how clean it is."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from tuimix.analysis.choose import quality_model
from tuimix.analysis.choose.chosen_loop import ChosenLoop, mean_cleanness
from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.relations import Relations
from tuimix.audio.spectrum import Array

# Against the song's usual level. Anything quieter would be a silent tile.
QUIETEST_DB = -26
# Pieces that are this clean can be joined whatever made them.
_SEAMLESS_DB = 11


class RatedCandidates:
    def __init__(
        self,
        measured: Sequence[Measured],
        originals: Sequence[int] = (),
        correction: Callable[[Measured], float] = lambda measured: 0,
    ) -> None:
        """`originals` gives each segment the first that sounds the same, and has its candidates.

        `correction` gives the dB to add to an estimate, where the model is known to be off.
        """
        self._by_segment = defaultdict[int, list[Measured]](list)
        self._originals = dict(enumerate(originals))
        self.measured = [each for each in measured if each.features["level"] > QUIETEST_DB]
        self._cleanness: dict[Measured, float] = {}
        for each in self.measured:
            self._by_segment[each.segment].append(each)
        if self.measured:
            self.relations = Relations(self.measured)
            estimates = quality_model.cleanness(self.relations.features())
            estimates += [*map(correction, self.measured)]
            self._cleanness = dict(zip(self.measured, estimates.tolist(), strict=True))

    def cleanness(self, measured: Measured) -> float:
        """The ratio of its part to everything else in it, in dB."""
        return self._cleanness[measured]

    def tiles(self, options: Sequence[Sequence[Measured]], bars: int) -> Iterator[ChosenLoop]:
        """Ways to join one option for each segment: the cleanest, and those of one method.

        Each method leaves its own kind of dirt, and a change of it in mid-loop is heard.
        """
        routes = dict.fromkeys(piece.route for piece in options[0])
        for route in (None, *routes):
            fitting = [
                [each for each in segment if route in (None, each.route)] for segment in options
            ]
            if all(fitting):
                pieces = tuple(max(segment, key=self.cleanness) for segment in fitting)
                cleanness = mean_cleanness(pieces, [*map(self.cleanness, pieces)])
                if route or cleanness > _SEAMLESS_DB:
                    yield ChosenLoop(pieces, bars, cleanness)

    def in_segment(self, segment: int) -> list[Measured]:
        return self._by_segment.get(self._originals.get(segment, segment), [])

    def sameness(self, one: Measured, others: Sequence[Measured]) -> Array:
        """For each of the others, the chance that it is the same instrument."""
        return quality_model.sameness(Relations([one, *others]).pair_features())[0, 1:]
