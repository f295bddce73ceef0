"""The faders of the remix screen."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from tuimix.engine.commands import actions
from tuimix.engine.commands.grammar import switched
from tuimix.engine.ipc.protocol import SAMPLE_RATE, Remix
from tuimix.engine.playback.stem_player import StemPlayer
from tuimix.jam import amplitude
from tuimix.music import STEMS, Audio
from tuimix.problems import Problem

# Among four stems the strongest always has a quarter, so lower thresholds all sound alike.
_FIRST_THRESHOLD = 0.25


class StemMixer:
    def __init__(self, player: StemPlayer) -> None:
        self.player = player
        self.remix: Remix | None = None
        self._stems: Audio | None = None
        self._master_db = 0.0

    def open(self, stems_id: str, title: str, stems: Audio) -> None:
        self.remix, self._stems = Remix(stems_id, title, stems.shape[1] / SAMPLE_RATE), stems
        self.play(True, 0)

    def close(self) -> None:
        self.remix = self._stems = None
        self.player.set(None, (), None, False)

    def play(self, playing: bool, position: int | None = None) -> None:
        if self.remix:
            gains = tuple(gain * amplitude(self._master_db) for gain in self.remix.gains)
            self.player.set(self._stems, gains, self.remix.threshold, playing, position)

    def follow_master(self, master_db: float) -> None:
        if master_db != self._master_db:
            self._master_db = master_db
            self.play(self.player.playing)

    def seek(self, value: float | str) -> None:
        seconds = actions.SECONDS.moved(self.player.position / SAMPLE_RATE, value)
        position = round(min(seconds, self._open_remix().duration) * SAMPLE_RATE)
        self.play(self.player.playing, position)

    def set_threshold(self, value: float | str) -> None:
        self._update(threshold=_threshold(self._open_remix().threshold, value))

    def set_gain(self, stem: str, value: float | str) -> None:
        gains = self._open_remix().gains_db
        self._update(gains_db=_changed(gains, stem, actions.STEM_GAIN.moved, value))

    def mute(self, stem: str, word: str) -> None:
        self._update(muted=_changed(self._open_remix().muted, stem, switched, word))

    def solo(self, stem: str, word: str) -> None:
        self._update(soloed=_changed(self._open_remix().soloed, stem, switched, word))

    def _open_remix(self) -> Remix:
        if self.remix is None:
            raise Problem("No remix is open. Open one in the interface, or use `tuimix remix`.")
        return self.remix

    def _update(self, **changes: Any) -> None:
        self.remix = replace(self._open_remix(), **changes)
        self.play(self.player.playing)


def _changed(
    settings: tuple[Any, ...], stem: str, change: Callable[..., Any], value: object
) -> tuple[Any, ...]:
    pairs = zip(STEMS, settings, strict=True)
    return tuple(change(setting, value) if name == stem else setting for name, setting in pairs)


def _threshold(current: float | None, value: float | str) -> float | None:
    if current is None and value == "up":
        return _FIRST_THRESHOLD
    if value == "off" or (value == "down" and (current or 0) <= _FIRST_THRESHOLD):
        return None
    return actions.THRESHOLD.moved(current or 0, value)
