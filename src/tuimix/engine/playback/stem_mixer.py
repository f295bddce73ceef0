"""The song that is open in the song view: its faders, and whether it or the jam is heard."""

from collections.abc import Callable, Sequence
from typing import Any

from msgspec.structs import replace

from tuimix.audio.mapped import release
from tuimix.engine.commands import actions
from tuimix.engine.commands.grammar import switched
from tuimix.engine.ipc.protocol import SAMPLE_RATE, OpenRemix, Remix
from tuimix.engine.playback.stem_player import StemPlayer
from tuimix.jam import amplitude
from tuimix.library.faders import Faders, recall_faders, remember_faders
from tuimix.music import STEMS, Audio
from tuimix.problems import Problem
from tuimix.text import printable

# Among four stems the strongest always has a quarter, so lower thresholds all sound alike.
_FIRST_THRESHOLD = 0.25
_FREEING_SECONDS = 5


class StemMixer:
    def __init__(self, player: StemPlayer) -> None:
        self.player = player
        self.remix: Remix | None = None
        # The stems last opened, by their id. They outlast the view, which then opens at once.
        self.held: dict[str, Audio] = {}
        self._master_db, self._freed_at = 0.0, 0

    @property
    def is_heard(self) -> bool:
        """Whether the song has the transport, in place of the loops."""
        return self.remix is not None and self.remix.heard

    def open(self, request: OpenRemix, stems: Audio) -> None:
        """Better stems of the song that is open carry on from where it is."""
        old, names = self.remix, request.stems
        goes_on = old is not None and request.source_id != "" and old.source_id == request.source_id
        faders = recall_faders(request.source_id) if len(names) > 1 else Faders()
        self.held = {request.stems_id: stems}
        self.remix = Remix(
            request.stems_id,
            printable(request.title),
            stems.shape[1] / SAMPLE_RATE,
            tuple(faders.gains_db.get(name, 0.0) for name in names),
            tuple(name in faders.muted for name in names),
            tuple(name in faders.soloed for name in names),
            faders.threshold,
            request.source_id,
            tuple(map(printable, names)),
            heard=self.is_heard if goes_on else request.play,
        )
        if not goes_on:
            self.player.set_clicks((), ())
        self.play(*((self.player.playing, None) if goes_on else (request.play, 0)))

    def close(self) -> None:
        self.remix = None
        self.player.set(None, (), None, False)

    def hear(self, heard: bool) -> None:
        self.remix = replace(self._open_remix(), heard=heard)
        self.play(heard)

    def play(self, playing: bool, position: int | None = None) -> None:
        if remix := self.remix:
            master = amplitude(self._master_db)
            gains = tuple(gain * master for gain in remix.gains)
            self.player.click_gain = master
            self.player.set(self.held[remix.stems_id], gains, remix.threshold, playing, position)

    def free_what_was_heard(self) -> None:
        """Or else a long recording would fill the memory as it plays."""
        if abs(self.player.position - self._freed_at) > _FREEING_SECONDS * SAMPLE_RATE:
            self._freed_at = self.player.position
            for stems in self.held.values():
                release(stems)

    def follow_master(self, master_db: float) -> None:
        if master_db != self._master_db:
            self._master_db = master_db
            self.play(self.player.playing)

    def seek(self, value: float | str) -> None:
        seconds = actions.SECONDS.moved(self.player.position / SAMPLE_RATE, value)
        position = round(min(seconds, self._open_remix().duration) * SAMPLE_RATE)
        self.play(self.player.playing, position)

    def set_threshold(self, value: float | str) -> None:
        remix = self._open_remix()
        if len(remix.stems) < len(STEMS):
            raise Problem(f"{remix.title} is still being separated. Try again in a moment.")
        self._update(threshold=_threshold(remix.threshold, value))

    def set_gain(self, stem: str, value: float | str) -> None:
        gains = self._open_remix().gains_db
        self._update(gains_db=self._changed(gains, stem, actions.STEM_GAIN.moved, value))

    def mute(self, stem: str, word: str) -> None:
        self._update(muted=self._changed(self._open_remix().muted, stem, switched, word))

    def solo(self, stem: str, word: str) -> None:
        self._update(soloed=self._changed(self._open_remix().soloed, stem, switched, word))

    def _open_remix(self) -> Remix:
        if self.remix is None:
            raise Problem("No remix is open. Open one with `tuimix send remix SONG`.")
        return self.remix

    def _changed(
        self, settings: Sequence[Any], stem: str, change: Callable[..., Any], value: object
    ) -> tuple[Any, ...]:
        remix = self._open_remix()
        if stem not in remix.stems:
            raise Problem(f"{remix.title} has no {stem}. Choose from {', '.join(remix.stems)}.")
        pairs = zip(remix.stems, settings, strict=True)
        return tuple(change(old, value) if name == stem else old for name, old in pairs)

    def _update(self, **changes: Any) -> None:
        remix = self.remix = replace(self._open_remix(), **changes)
        self.play(self.player.playing)
        faders = Faders(
            gains_db=dict(zip(remix.stems, remix.gains_db, strict=True)),
            muted=tuple(name for name, on in zip(remix.stems, remix.muted, strict=True) if on),
            soloed=tuple(name for name, on in zip(remix.stems, remix.soloed, strict=True) if on),
            threshold=remix.threshold,
        )
        remember_faders(remix.source_id, faders)


def _threshold(current: float | None, value: float | str) -> float | None:
    if current is None and value == "up":
        return _FIRST_THRESHOLD
    if value == "off" or (value == "down" and (current or 0) <= _FIRST_THRESHOLD):
        return None
    return actions.THRESHOLD.moved(current or 0, value)
