"""What a loop is: its kind, its key and its own length."""

from collections.abc import Iterable, Mapping

import numpy as np

from tuimix.analysis.describe.key import find_key
from tuimix.analysis.grid.features import RATE
from tuimix.analysis.separate.spectra import in_bands
from tuimix.analysis.stems import separate_stems
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY, Array, band_bank, chroma_bank, power, stft
from tuimix.music import DRUM_KINDS, Audio, Key

_SIZE, _HOP = 4096, 1024
_HERTZ = np.fft.rfftfreq(_SIZE, 1 / RATE)
# In Hz. Hats have a tenth of their energy under the first mark, and a kick all but 0.5% under the
# second.
_HATS, _KICK = 1500, 250
# Half of a bass's energy is under the first mark, or under the second if the model agrees.
_BASS, _HIGH_BASS = 150, 280
# The strongest pitch class's share of the sound: under this in noise, and over that in one line.
_UNPITCHED, _ONE_NOTE = 0.17, 0.55
# How much of the spectrum is new every 90 ms: over this in a lead, and under that in a pad.
_MOVING, _STILL = 0.08, 0.13
# Halves whose compressed spectra differ by less than this share of their energy are the same.
_SAME_HALVES, _COMPRESSION = 0.04, 0.7


def describe(
    audio: Audio, rate: int, stem_shares: Mapping[str, float], song_key: Key | None
) -> tuple[str, Key | None]:
    """The loop's kind and, if it is tonal, its key."""
    spectrum = power(stft(_resampled(audio.T, rate), _SIZE, _HOP)).sum(axis=0)
    chroma = np.sqrt(spectrum) @ chroma_bank(_SIZE, RATE, lowest=40)
    kind = _kind(spectrum, chroma, stem_shares)
    is_tonal = kind not in (*DRUM_KINDS, "fx")
    return kind, find_key((chroma**2).sum(axis=0), song_key) if is_tonal else None


def _resampled(rows: Iterable[Array], rate: int) -> Array:
    """(rows, samples) at the analysis rate. One by one is quicker than all at once."""
    return np.stack([resample(row, rate, RATE) for row in rows])


def shares_of(stems: Mapping[str, Audio]) -> dict[str, float]:
    energies = {name: float(np.vdot(stem, stem)) for name, stem in stems.items()}
    return {name: energy / (sum(energies.values()) + TINY) for name, energy in energies.items()}


def stem_shares_of(audio: Audio, rate: int) -> dict[str, float]:
    """The share of its energy that the built-in model gives to each stem."""
    return shares_of(separate_stems(audio, rate))


def _kind(spectrum: Array, chroma: Array, shares: Mapping[str, float]) -> str:
    below = np.cumsum(spectrum.sum(axis=0)) / (spectrum.sum() + TINY)
    low, middle, high = np.interp((0.1, 0.5, 0.995), below, _HERTZ)
    stem = max(shares, key=lambda name: shares[name])
    if stem == "drums":
        return "hats" if low > _HATS else "kick" if high < _KICK else "drums"
    if stem == "vocals":
        return "vocal"
    if middle < (_HIGH_BASS if stem == "bass" else _BASS):
        return "bass"
    weight = chroma.sum(axis=1) / (chroma.sum() + TINY)
    strongest = (chroma**2).max(axis=1) / ((chroma**2).sum(axis=1) + TINY)
    if strongest @ weight < _UNPITCHED:
        return "fx"
    level = np.sqrt(spectrum @ band_bank(len(_HERTZ), 24))
    movement = np.maximum(0, level[2:] - level[:-2]).sum() / (level.sum() + TINY)
    if strongest @ weight > _ONE_NOTE and movement > _MOVING:
        return "lead"
    return "pad" if movement < _STILL else "chords"


def own_bars(audio: Audio, rate: int, bars: int) -> int:
    """The fewest bars, halving from `bars`, after which the loop only repeats itself."""
    mono = audio[:, 0] + audio[:, 1]
    while bars % 2 == 0:
        half = round(len(mono) / 2)
        halves = _resampled((mono[:half], mono[-half:]), rate)
        first, second = np.sqrt(in_bands(power(stft(halves, 2048, 1024)))) ** _COMPRESSION
        if ((first - second) ** 2).sum() > _SAME_HALVES * (first**2 + second**2).sum():
            break
        mono, bars = mono[:half], bars // 2
    return bars
