"""A loop's filter, for the whole mix."""

from tuimix.engine.playback.effects.effect import Effect
from tuimix.engine.playback.effects.tone import StreamFilter
from tuimix.engine.playback.fades import Crossfade
from tuimix.engine.playback.voices import MixChange
from tuimix.music import Audio


class MasterFilter(Effect):
    def __init__(self, sample_rate: int) -> None:
        super().__init__(sample_rate)
        self._filter, self._sweep = StreamFilter(sample_rate), Crossfade(0.0)

    def set(self, change: MixChange, *knobs: float) -> None:
        self._sweep.move(knobs[0], change.frame, change.fade)

    def process(self, block: Audio, frame: int) -> Audio:
        self._filter.write(block)
        return self._sweep.blend(
            lambda sweep: self._filter.read(sweep, block.shape[1]) if sweep else block, frame
        )
