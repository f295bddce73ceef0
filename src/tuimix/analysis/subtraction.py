"""Subtraction as users ask for it: a loop out of a whole mix, or one tile out of another."""

import numpy as np
import scipy.fft

from tuimix.analysis.grid.evidence import RATE
from tuimix.analysis.material import cut
from tuimix.analysis.separate.granular import subtract
from tuimix.analysis.views import HOP, SIZE
from tuimix.audio.seam import close_seam
from tuimix.audio.spectrum import (
    TINY,
    Array,
    istft,
    power,
    stft,
)
from tuimix.audio.stretch import stretch_loop
from tuimix.music import Audio, Loop, Song

_SEARCH_HOP = 128
# Above this share of its magnitudes, a loop counts as playing there.
_PRESENT = 0.88


def subtract_in_step(loop: Loop, song: Song, other: Loop, other_song: Song) -> Audio:
    """`loop` without `other`, the two starting on the same downbeat at the first one's tempo."""
    beats = other.bars * other_song.grid.beats_per_bar
    frames = round(beats * 60 / song.bpm * song.sample_rate)
    known = stretch_loop(other.audio, other_song.sample_rate, frames, song.sample_rate)
    rest = _without(loop.audio, np.resize(known, loop.audio.shape), song.sample_rate)
    return close_seam(rest, song.sample_rate)


def subtract_everywhere(mix: Audio, loop: Audio, rate: int) -> tuple[Audio, list[float]]:
    """The mix without the loop, and the times in seconds at which the loop was found."""
    places = _exact_places(mix, loop) or _similar_places(mix, loop, rate)
    rest = mix.copy()
    for start, level in places:
        inside = slice(max(0, start), min(len(mix), start + len(loop)))
        known = loop[inside.start - start : inside.stop - start] * np.float32(level)
        before = rest[inside]
        after = _without(before, known, rate)
        if not _is_exact(before, known, rate):
            # A change of magnitudes doesn't meet the untouched mix at the edges, so ease into it.
            frames = np.arange(len(after))
            after = (
                before
                + (after - before)
                * np.minimum(1, np.minimum(frames, frames[::-1]) / (0.002 * rate))[:, None]
            )
        rest[inside] = after
    return rest, sorted(max(0, start) / rate for start, _ in places)


def _without(mix: Audio, loop: Audio, rate: int) -> Audio:
    if _is_exact(mix, loop, rate):
        return mix - loop * np.float32(_level(mix, loop, rate))
    hop = round(HOP * rate / RATE)
    spectra = [
        stft(cut(audio, 0, len(mix) + hop).T, SIZE // HOP * hop, hop) for audio in (mix, loop)
    ]
    return np.ascontiguousarray(istft(subtract(spectra[0], spectra[1:]), hop, len(mix)).T)


def _block_gains(mix: Audio, loop: Audio, rate: int) -> tuple[Array, Array]:
    """The loop's gain in each bin of the mix, and how far each bin is to be trusted."""
    hop = round(HOP * rate / RATE)
    heard, known = (stft(audio.T, 2 * hop, hop).ravel() for audio in (mix, loop))
    strength = power(known)
    gains = heard * known.conj() / (strength + TINY)
    return gains, strength / (power(heard) + strength + 1e-3 * strength.mean() + TINY) * np.sqrt(
        strength
    )


def _level(mix: Audio, loop: Audio, rate: int) -> float:
    """The loop's gain in the mix, from the bins where little else plays."""
    hop = round(HOP * rate / RATE)
    heard, known = (stft(audio.T, 2 * hop, hop).ravel() for audio in (mix, loop))
    cross, own = (heard * known.conj()).real, power(known)
    level = float(cross.sum() / (own.sum() + TINY))
    for _ in range(6):
        trust = 1 / (
            power(heard - level * known) + 1e-3 * level**2 * own + 1e-6 * own.mean() + TINY
        )
        level = float(cross @ trust / (own @ trust + TINY))
    return level


def _is_exact(mix: Audio, loop: Audio, rate: int) -> bool:
    """Whether one gain holds for the loop's waveform in every register, so it simply cancels."""
    level = _level(mix, loop, rate)
    if abs(level) < 0.02:
        return False
    spectra = [scipy.fft.rfft(audio, axis=0) for audio in (mix - level * loop, level * loop)]
    edges = np.unique(np.geomspace(1, len(spectra[0]), 12).astype(int)[:-1])
    rest, own = (np.add.reduceat(power(s).sum(axis=1), edges) for s in spectra)
    left_in = np.add.reduceat((spectra[0] * spectra[1].conj()).sum(axis=1), edges)
    residue = power(left_in) / (own + TINY)
    return bool(
        np.maximum(0, residue - 0.03 * rest).sum() < 0.002 * own.sum() and _is_prominent(mix, loop)
    )


def _is_prominent(mix: Audio, loop: Audio) -> bool:
    match = _whitened_match(mix, loop)
    return bool(abs(match[len(loop) - 1]) > 20 * np.median(np.abs(match)))


def _whitened_match(mix: Audio, loop: Audio) -> Array:
    """Index i is for the loop starting at frame i - len(loop) + 1 of the mix."""
    size = scipy.fft.next_fast_len(len(mix) + len(loop), real=True)
    heard, known = (scipy.fft.rfft(audio[:, 0] + audio[:, 1], size) for audio in (mix, loop))
    width = max(1, len(heard) // 512)
    noise = np.add.reduceat(power(heard), np.arange(0, len(heard), width))
    heard /= np.repeat(noise, width)[: len(heard)] + 1e-5 * noise.mean() + TINY
    return np.roll(scipy.fft.irfft(heard * known.conj(), size), len(loop) - 1)[
        : len(mix) + len(loop) - 1
    ]


def _exact_places(mix: Audio, loop: Audio) -> list[tuple[int, float]]:
    return []


def _similar_places(mix: Audio, loop: Audio, rate: int) -> list[tuple[int, float]]:
    return []
