"""A few bars of a song's file, taken apart: the song's clean loops, then the stems of the rest."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from tuimix.analysis.describe.finish import on_the_grid
from tuimix.analysis.describe.whole_lines import Surroundings, with_whole_lines
from tuimix.analysis.editing.layers import Layer, out_of_stems, without_layers
from tuimix.analysis.separators.separator import Separator
from tuimix.analysis.separators.table import best, quickest
from tuimix.analysis.source.long_songs import tidy_recording
from tuimix.analysis.source.mixture import tidy
from tuimix.analysis.stems import separate_stems
from tuimix.analysis.stems.names import stem_of
from tuimix.analysis.stems.sureness import is_spill
from tuimix.audio.bars import Bars, BeatSpan
from tuimix.audio.decode import decode
from tuimix.audio.seam import close_seam
from tuimix.audio.spectrum import TINY, Array, cut, istft, power, stft
from tuimix.music import Audio, Loop, Progress, Recipe, Song, no_progress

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
# In a pause, the mix counts as no further than this under the song's loudness.
_PAUSE_DB = -33


@dataclass(frozen=True, eq=False)
class Source:
    """A song's file, read once for any number of cuts."""

    audio: Audio
    rate: int
    # The best separator that needs no waiting for, and any better one that does.
    quick: Separator
    slow: Separator | None

    @staticmethod
    def read(path: Path, song: Song, recipe: Recipe, progress: Progress = no_progress) -> "Source":
        row, quick_row = best(path, recipe), quickest(path, recipe)
        # Ready stems match the file as it is, with any faults that it has.
        is_masking = quick_row.separator.is_masking
        recording = tidy_recording(path, song) if is_masking else decode(path)
        quick = quick_row.open(path, recording, recipe, progress)
        if not is_masking:
            tidy(recording.audio)
        slow = row.open(path, recording, recipe, progress) if row.is_slow else None
        return Source(recording.audio, recording.sample_rate, quick, slow)


class Excerpt:
    """Its sounds run on for a moment either side of the span, until `looped` cuts them.

    Unless it may `wait`, a slow separator is used only if that has done these bars already.
    """

    def __init__(self, song: Song, source: Source, span: BeatSpan, *, wait: bool = True) -> None:
        self.song, self.span, self.rate, self._source = song, span, source.rate, source
        self.bars = Bars(song.grid, song.duration)
        times = np.array(self.bars.times[span.first : span.end + 1])
        self.start, self._beats = float(times[0]), (times - times[0]).tolist()
        self.frames = round(span.beats * 60 / song.bpm * self.rate)
        self._margin = round(_CONTEXT_SECONDS * self.rate)
        length = max(self.frames, round(self._beats[-1] * self.rate)) + 2 * self._margin
        first = round(self.start * self.rate) - self._margin
        self._place = first, first + length
        self.mix = cut(source.audio, first, length)
        slow, self._wait = source.slow, wait
        self.separator = slow if slow and (wait or slow.has(*self._place)) else source.quick
        # Whether a better separator has nothing to add.
        self.is_final = self.separator is slow
        self._has_ready_stems = not (self.is_final or self.separator.is_masking)

    def looped(self, audio: Audio) -> Audio:
        """With even beats and a closed seam."""
        even = on_the_grid(audio[self._margin :], self.rate, self._beats, self.frames)
        return close_seam(even, self.rate)

    def with_whole_lines(self, loop: Loop) -> Loop:
        """A loop of its span, with its pickup and its tail if it is a voice or a lead."""
        slow, quick = self._source.slow, self._source.quick

        def stems(start: int, end: int) -> dict[str, Audio]:
            is_at_hand = slow and self.is_final and (self._wait or slow.has(start, end))
            with slow if slow and is_at_hand else quick as separator:
                return separator.between(start, end)

        return with_whole_lines(loop, self.song, Surroundings(self._source.audio, stems))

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
        least = 10 ** ((self.song.loudness + _PAUSE_DB) / 10)
        return own > max(whole, least) * 10 ** (_SILENT_DB / 10)

    def is_playing(self, name: str) -> bool:
        return name in self.playing or any(layer.stem == name for layer in self.layers)

    @cached_property
    def playing(self) -> dict[str, Audio]:
        """What the layers leave, shared out between the stems that really play."""
        stems = self._apart[0]
        names = [name for name in stems if self._plays(name)]
        spilt = [stem for name, stem in stems.items() if name not in names]
        if self._has_ready_stems or not (names and spilt):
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
        if self._has_ready_stems or not self.sounds(stem):
            return self.sounds(stem)
        if _energy(stem) < _LEAST_LEFT * _energy(self.stems[name]):
            return False
        hertz = np.fft.rfftfreq(WINDOW, 1 / self.rate)
        ear, inside = hertz**2 / (hertz**2 + _EAR_HERTZ**2), self._inside_frames
        own, whole = (each[inside].sum(axis=0) for each in (self._powers[name], self._mix_power))
        level = 10 * np.log10(max(own.sum() / whole.sum(), own @ ear / (whole @ ear)) + TINY)
        is_spilt = is_spill(stem_of(name), level, self.sureness(name))
        return bool(level > _BURIED_DB and not is_spilt)

    @property
    def _inside_frames(self) -> slice:
        return slice(self._margin // HOP, -(self._margin // HOP) or None)

    @cached_property
    def _apart(self) -> tuple[dict[str, Audio], list[Layer]]:
        if self._has_ready_stems:
            return self.separator.between(*self._place), []
        rest, layers = without_layers(self.song, self.bars, self.span, self.mix, self._margin)
        if self.separator.is_masking:
            return separate_stems(rest, self.rate, model=self.separator.recipe.model), layers
        with self.separator:
            return out_of_stems(self.separator.between(*self._place), layers)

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
        return sum((x.audio for x in self.layers if x.stem == name), stem)


def grains(audio: Audio) -> Array:
    """Power as (frames, bins)."""
    return power(stft(audio.T, WINDOW, HOP)).sum(axis=0)


def _energy(audio: Audio) -> float:
    return float(np.mean(audio**2))
