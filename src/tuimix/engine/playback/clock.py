"""The jam's clock, which counts frames and knows the beat at each."""


class Clock:
    def __init__(self, sample_rate: int) -> None:
        self.sample_rate = sample_rate
        self.frame = 0
        self.bpm = 120.0
        self.running = False
        # The frame at which beat 0 fell. It is not whole, so that no rounding builds up.
        self.origin = 0.0
        self.resting_beat = 0.0

    @property
    def beat(self) -> float:
        """The beat of the next frame."""
        if not self.running:
            return self.resting_beat
        return (self.frame - self.origin) / self.beat_frames(self.bpm)

    def beat_frames(self, bpm: float) -> float:
        return 60 / bpm * self.sample_rate

    def frame_of(self, beat: float) -> int:
        return round(self.origin + beat * self.beat_frames(self.bpm))

    def hand_over(self, bpm: float, fade: int, *, rewind: bool) -> float:
        """The origin at a new tempo, such that the old clock and the new agree after a fade."""
        beat = self.beat + (fade / self.beat_frames(self.bpm) if self.running else 0)
        self.resting_beat = 0.0 if rewind else beat
        return self.frame + fade - self.resting_beat * self.beat_frames(bpm)

    def set(self, origin: float, bpm: float, running: bool) -> None:
        self.origin, self.bpm, self.running = origin, bpm, running
