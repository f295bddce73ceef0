"""Where the time comes from."""

import math
from collections.abc import Callable
from typing import NamedTuple

from tuimix.jam import MAX_BPM, MIN_BPM
from tuimix.music import Metre


class Pulse(NamedTuple):
    """At `time`, by time.monotonic(), the others are heard at `beat`. Beat 0 starts a bar."""

    time: float
    beat: float
    bpm: float
    # Whether the beat is a place in the song. Otherwise only its place in the bar counts.
    locates: bool = False
    # When they were last told to start. They wait for the first bar line after that.
    started: float = -math.inf

    def beat_at(self, time: float) -> float:
        return self.beat + (time - self.time) * self.bpm / 60


class ClockSource:
    """As it stands, the internal clock: it has no pulse, so the sound card sets the pace.

    Any thread may read `pulse`. `on_transport` is told, on any thread, when the others start or
    stop.
    """

    name = "internal"
    # How finely it knows its tempo.
    decimals = 2

    def __init__(self, metre: Metre, on_transport: Callable[[bool], None]) -> None:
        self.metre, self._on_transport = metre, on_transport
        self.pulse: Pulse | None = None
        # How many others it keeps time with.
        self.peers = 0

    def set_tempo(self, bpm: float) -> None:
        """Raises Problem if the tempo is not ours to set."""

    def set_playing(self, playing: bool) -> None:
        pass

    def set_beat(self, beat: float, time: float) -> None:
        """Ask for a beat to fall at a time, as far as that disturbs nobody."""

    def close(self) -> None:
        pass

    def _publish(
        self,
        time: float,
        quarters: float,
        tempo: float,
        locates: bool = False,
        started: float = -math.inf,
    ) -> None:
        """Other instruments count quarter notes. A tempo out of our range is halved or doubled."""
        beat = self.metre.beat_quarters
        while tempo / beat > MAX_BPM:
            beat *= 2
        while 0 < tempo / beat < MIN_BPM:
            beat /= 2
        self.pulse = Pulse(time, quarters / beat, tempo / beat, locates, started)
