"""Finds a song's clean loops in any of its bars, where a sequencer plays them to the sample."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from tuimix.audio.bars import Bars, BeatSpan
from tuimix.audio.spectrum import TINY, power
from tuimix.library.songs import with_audio
from tuimix.music import Audio, Loop, Song, stem_of_kind

# A stem holds some of the other parts of its own bars, so taking it out would harm them elsewhere.
_WHOLE_METHODS = ("repeats", "granular", "solo", "chain")
# The loop must be there in every stretch of so many beats, at a gain this near to one.
_STRETCH_BEATS, _GAIN_SLACK = 2, 0.2
# Against the loop's mean power, a stretch in which it rests.
_RESTING = 0.03
# A repeat may lie this many seconds from where the grid has it.
_REACH_SECONDS = 0.0003
# A stem holds a loop if it has this share of the loop's waveform.
_HELD = 0.7


class Layer(NamedTuple):
    loop: Loop
    # The loop as it plays through the excerpt.
    audio: Audio
    stem: str


def without_layers(
    song: Song, bars: Bars, span: BeatSpan, excerpt: Audio, margin: int
) -> tuple[Audio, list[Layer]]:
    """What is left of an excerpt, and the loops taken out. `span` starts `margin` frames in."""
    layers = []
    beat = 60 / song.bpm * song.sample_rate
    beats = np.linspace(0, span.beats, max(1, span.beats // _STRETCH_BEATS) + 1)
    edges = (margin + beats * beat).round().astype(int).tolist()
    whole = [
        with_audio(x, song) for x in song.loops if x.method in _WHOLE_METHODS and song.grid.steady
    ]
    # The quietest first: a loop that holds two parts must not hide either.
    for loop in sorted(whole, key=lambda loop: float(np.mean(loop.audio**2))):
        for offset in _offsets(song, bars, span, loop):
            first = round(offset * beat) - margin
            if shifts := _shifts(excerpt, loop.audio, first, edges, song.sample_rate):
                pieces = zip(pairwise([0, *edges[1:-1], len(excerpt)]), shifts, strict=True)
                played = [_turning(loop.audio, first + a - by, b - a) for (a, b), by in pieces]
                excerpt = excerpt - np.concatenate(played)
                audio = _turning(loop.audio, first, len(excerpt))
                layers.append(Layer(loop, audio, stem_of_kind(loop.kind)))
                break
    return excerpt, layers


def out_of_stems(
    stems: Mapping[str, Audio], layers: list[Layer]
) -> tuple[dict[str, Audio], list[Layer]]:
    """Each loop taken out of the stem that holds it. One that no stem holds is left in them."""
    rest, held = dict(stems), []
    for layer in layers:
        shares = {name: float(np.vdot(stem, layer.audio)) for name, stem in rest.items()}
        owner = max(shares, key=lambda name: shares[name])
        if shares[owner] > _HELD * np.vdot(layer.audio, layer.audio):
            rest[owner] = rest[owner] - layer.audio
            held.append(layer._replace(stem=owner))
    return rest, held


def _offsets(song: Song, bars: Bars, span: BeatSpan, loop: Loop) -> Iterator[int]:
    """The beats of the loop on which the span might start, the likeliest first."""
    own = span.first - bars.nearest(loop.start) - loop.first_beat
    beats = song.beats_of(loop)
    return ((own + later) % beats for later in range(0, beats, bars.per_bar))


def _turning(loop: Audio, start: int, frames: int) -> Audio:
    return np.take(loop, np.arange(start, start + frames), axis=0, mode="wrap")


def _shifts(excerpt: Audio, loop: Audio, first: int, edges: list[int], rate: int) -> list[int]:
    """How many frames late the loop plays in each stretch. Empty if any stretch lacks it."""
    reach, usual = round(_REACH_SECONDS * rate), float(np.mean(loop[::7] ** 2))
    lags, shifts, is_heard = np.arange(-reach, reach + 1), [], False
    for start, end in pairwise(edges):
        own = _turning(loop, first + start, end - start)
        if np.mean(own**2) <= _RESTING * usual:
            shifts.append(0)
            continue
        size = scipy.fft.next_fast_len(end - start, real=True)
        heard, known = (scipy.fft.rfft(a.sum(axis=1), size) for a in (excerpt[start:end], own))
        # Whitened, so that the bands where the loop stands clear count most.
        level = uniform_filter1d((power(heard) + power(known)).astype(float), 32)
        weights = 1 / (level + 1e-3 * level.mean() + TINY)
        match = scipy.fft.irfft(heard * known.conj() * weights, size)[lags] * size / 2
        if abs(match.max() / (power(known) @ weights + TINY) - 1) > _GAIN_SLACK:
            return []
        shifts.append(int(lags[match.argmax()]))
        is_heard = True
    return shifts if is_heard else []
