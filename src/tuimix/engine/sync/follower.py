"""Keeps the mixer in step with a source's pulse, on the audio thread.

Small differences are taken up as a DJ would, by playing the whole mix a shade faster or slower.
For larger ones the mixer's clock moves. Takes record those moves, and so play back the same.
"""

from collections.abc import Callable

from tuimix.audio.limiter import LOOKAHEAD
from tuimix.engine.playback.clock import Lead
from tuimix.engine.playback.mixer import Mixer
from tuimix.engine.sync.resampler import Resampler
from tuimix.engine.sync.source import Pulse
from tuimix.music import Audio

# Being out by more than this is cured by a jump. Less is made up over so long, at 7 cents at most.
_JUMP_SECONDS, _CATCH_UP_SECONDS, _MOST_NUDGE = 0.012, 0.7, 0.004


class Follower:
    """`pull` renders the mixer."""

    def __init__(self, mixer: Mixer, pull: Callable[[int], Audio]) -> None:
        self._mixer, self._resampler = mixer, Resampler(pull)

    @property
    def delay(self) -> float:
        """From the next frame out, to that in which the mixer's next frame will be."""
        return (self._resampler.ahead + LOOKAHEAD) / self._mixer.sample_rate

    def render(self, frames: int, pulse: Pulse | None, heard: float) -> Audio:
        """Frames whose first will be heard at that time."""
        mixer, clock, speed = self._mixer, self._mixer.clock, 1.0
        clock.lead = pulse and Lead(
            clock.frame,
            pulse.beat_at(heard + self.delay),
            pulse.bpm,
            pulse.locates,
            pulse.beat_at(pulse.started),
        )
        if clock.running:
            out = abs(clock.seconds_behind(mixer.mix)) > _JUMP_SECONDS
            if out or clock.bpm != clock.tempo_for(mixer.mix.bpm):
                mixer.fall_in()
            if pulse:
                nudge = clock.seconds_behind(mixer.mix) / _CATCH_UP_SECONDS
                speed = pulse.bpm / clock.bpm + min(max(nudge, -_MOST_NUDGE), _MOST_NUDGE)
        block = self._resampler.read(frames, speed)
        if not clock.running and not block.any():
            self._resampler.settle()
        return block
