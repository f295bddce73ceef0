"""A few bars of a song's file, taken apart: the song's clean loops, then the stems of the rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from tuimix.analysis.describe.finish import on_the_grid
from tuimix.analysis.editing.layers import Layer, without_layers
from tuimix.analysis.source.mixture import tidy
from tuimix.analysis.stems import ready_stems, separate_stems
from tuimix.analysis.stems.sureness import is_spill
from tuimix.audio.bars import Bars, Span
from tuimix.audio.decode import decode
from tuimix.audio.seam import close_seam
from tuimix.audio.spectrum import TINY, Array, cut, istft, power, stft
from tuimix.music import Audio, Progress, Recipe, Song, no_progress, stem_of_kind

# The model hears this many seconds on either side of the bars.
_CONTEXT_SECONDS = 0.3
WINDOW, HOP = 2048, 1024
# However sure the model is, a stem this far under the mix is more leak than part.
_BURIED_DB = -22
# The same for stems that the user brought, which hardly leak.
_SILENT_DB = -40
# A stem of which the loops leave less than this share is only what they failed to cancel.
_LEAST_LEFT = 0.25
# The ear's deafness to bass, roughly: a first-order high-pass filter at this many Hz.
_EAR_HERTZ = 200


@dataclass(frozen=True, eq=False)
class Source:
    """A song's file, read once for any number of cuts."""

    audio: Audio
    rate: int
    ready_stems: Mapping[str, Audio] | None = None
    model: str | None = None

    @staticmethod
    def read(path: Path, recipe: Recipe, progress: Progress = no_progress) -> "Source":
        recording = decode(path)
        ready = ready_stems(path, recording, recipe, progress=progress)
        tidy(recording.audio)
        stems = ready.stems if ready else None
        return Source(recording.audio, recording.sample_rate, stems, recipe.model)


class Excerpt:
    """Its sounds run on for a moment either side of the span, until `looped` cuts them."""

    def __init__(self, song: Song, source: Source, span: Span) -> None:
        self.song, self.span, self.rate, self._source = song, span, source.rate, source
        self.bars = Bars(song.grid, song.duration)
        times = np.array(self.bars.times[span.first : span.end + 1])
        self.start, self._beats = float(times[0]), (times - times[0]).tolist()
        self.frames = round(span.beats * 60 / song.bpm * self.rate)
        self._margin = round(_CONTEXT_SECONDS * self.rate)
        length = max(self.frames, round(self._beats[-1] * self.rate)) + 2 * self._margin
        self._place = round(self.start * self.rate) - self._margin, length
        self.mix = cut(source.audio, *self._place)

    def looped(self, audio: Audio) -> Audio:
        """With even beats and a closed seam."""
        even = on_the_grid(audio[self._margin :], self.rate, self._beats, self.frames)
        return close_seam(even, self.rate)

    def inside(self, audio: Audio) -> Audio:
        return audio[self._margin : self._margin + round(self._beats[-1] * self.rate)]

    @property
    def layers(self) -> list[Layer]:
        return self._apart[1]

    @cached_property
    def stems(self) -> dict[str, Audio]:
        """Each with the layers that belong to it. They sum to the mix."""
        return {name: self._with_layers(name, stem) for name, stem in self._apart[0].items()}

    def part(self, name: str) -> Audio:
        """One stem, at its cleanest."""
        if name in self.playing:
            return self._with_layers(name, self.playing[name])
        layers = self._with_layers(name, np.zeros_like(self.mix))
        return layers if layers.any() else self.stems[name]

    def sounds(self, audio: Audio) -> bool:
        own, whole = (_energy(self.inside(each)) for each in (audio, self.mix))
        return own > max(whole, _energy(self._source.audio[::64]) * 1e-3) * 10 ** (_SILENT_DB / 10)

    def is_playing(self, name: str) -> bool:
        return name in self.playing or any(stem_of_kind(x.loop.kind) == name for x in self.layers)

    @cached_property
    def playing(self) -> dict[str, Audio]:
        """What the layers leave, shared out between the stems that really play."""
        stems = self._apart[0]
        names = [name for name in stems if self._plays(name)]
        spilt = [stem for name, stem in stems.items() if name not in names]
        if self._source.ready_stems or not (names and spilt):
            return {name: stems[name] for name in names}
        rest = stft(np.sum(spilt, axis=0).T, WINDOW, HOP)
        total = np.sum([self._powers[name] for name in names], axis=0)
        # A grain that none of them has is nobody's.
        total += 0.1 * power(rest).sum(axis=0) + TINY
        shares = {n: istft(rest * (self._powers[n] / total), HOP, len(self.mix)).T for n in names}
        return {name: stems[name] + share for name, share in shares.items()}

    def sureness(self, name: str) -> float:
        """The share that a stem has of its own grains."""
        own = self._powers[name]
        return float(np.vdot(own, own / self._total_power) / (own.sum() + TINY))

    def _plays(self, name: str) -> bool:
        stem = self._apart[0][name]
        if self._source.ready_stems or not self.sounds(stem):
            return self.sounds(stem)
        if _energy(stem) < _LEAST_LEFT * _energy(self.stems[name]):
            return False
        hertz = np.fft.rfftfreq(WINDOW, 1 / self.rate)
        ear, inside = hertz**2 / (hertz**2 + _EAR_HERTZ**2), self._inside_frames
        own, whole = (each[inside].sum(axis=0) for each in (self._powers[name], self._mix_power))
        level = 10 * np.log10(max(own.sum() / whole.sum(), own @ ear / (whole @ ear)) + TINY)
        return bool(level > _BURIED_DB and not is_spill(name, level, self.sureness(name)))

    @property
    def _inside_frames(self) -> slice:
        return slice(self._margin // HOP, -(self._margin // HOP) or None)

    @cached_property
    def _apart(self) -> tuple[dict[str, Audio], list[Layer]]:
        if ready := self._source.ready_stems:
            return {name: cut(stem, *self._place) for name, stem in ready.items()}, []
        rest, layers = without_layers(self.song, self.bars, self.span, self.mix, self._margin)
        return separate_stems(rest, self.rate, model=self._source.model), layers

    @cached_property
    def _powers(self) -> dict[str, Array]:
        return {name: grains(stem) for name, stem in self._apart[0].items()}

    @cached_property
    def _total_power(self) -> Array:
        return np.sum(list(self._powers.values()), axis=0) + TINY

    @cached_property
    def _mix_power(self) -> Array:
        return grains(self.mix) + TINY

    def _with_layers(self, name: str, stem: Audio) -> Audio:
        return sum((x.audio for x in self.layers if stem_of_kind(x.loop.kind) == name), stem)


def grains(audio: Audio) -> Array:
    """Power as (frames, bins)."""
    return power(stft(audio.T, WINDOW, HOP)).sum(axis=0)


def _energy(audio: Audio) -> float:
    return float(np.mean(audio**2))
