"""The faders of the remix screen."""

from typing import Any

from msgspec.structs import replace

from tuimix.engine.commands import actions
from tuimix.engine.commands.grammar import switched
from tuimix.engine.ipc.protocol import SAMPLE_RATE, Remix
from tuimix.engine.playback.stem_player import RemixPlayer
from tuimix.jam import amplitude
from tuimix.music import STEMS, Audio
from tuimix.problems import Problem

# Among four stems the strongest always has a quarter, so lower thresholds all sound alike.
_FIRST_THRESHOLD = 0.25


class RemixDesk:
    """Its caller holds the mixer's lock."""

    def __init__(self, player: RemixPlayer) -> None:
        self.player = player
        self.remix: Remix | None = None
        self._stems: Audio | None = None
        self._master_db = 0.0

    def open(self, stems_id: str, title: str, stems: Audio) -> None:
        self.remix, self._stems = Remix(stems_id, title, stems.shape[1] / SAMPLE_RATE), stems
        self.player.position = 0
        self.play(True)

    def close(self) -> None:
        self.remix = self._stems = None
        self.player.set(None, (), None, False)

    def play(self, playing: bool) -> None:
        if self.remix:
            gains = tuple(gain * amplitude(self._master_db) for gain in self.remix.gains)
            self.player.set(self._stems, gains, self.remix.threshold, playing)

    def follow_master(self, master_db: float) -> None:
        if master_db != self._master_db:
            self._master_db = master_db
            self.play(self.player.playing)

    def perform(self, name: str, *values: Any) -> None:
        remix = self.remix
        if remix is None:
            raise Problem("No remix is open. Open one in the interface, or use `tuimix remix`.")
        if name == "seek":
            seconds = actions.SECONDS.moved(self.player.position / SAMPLE_RATE, *values)
            self.player.position = round(min(seconds, remix.duration) * SAMPLE_RATE)
        elif name == "threshold":
            self.remix = replace(remix, threshold=_threshold(remix.threshold, *values))
        else:
            field = {"stem": "gains_db", "stem-mute": "muted", "stem-solo": "soloed"}[name]
            change: Any = actions.STEM_GAIN.moved if name == "stem" else switched
            settings, index = list(getattr(remix, field)), STEMS.index(values[0])
            settings[index] = change(settings[index], values[1])
            self.remix = replace(remix, **{field: tuple(settings)})
        self.play(self.player.playing)


def _threshold(current: float | None, value: float | str) -> float | None:
    if current is None and value == "up":
        return _FIRST_THRESHOLD
    if value == "off" or (value == "down" and (current or 0) <= _FIRST_THRESHOLD):
        return None
    return actions.THRESHOLD.moved(current or 0, value)
