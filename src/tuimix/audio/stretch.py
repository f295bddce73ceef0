"""Changes a loop's length and pitch, keeping its attacks sharp and its seam closed.

A phase vocoder that works on the loop as a circle. Round each attack, time runs at its own speed
and the rising partials take their own phases, so the attack comes through as it was recorded.
The time between attacks takes up the difference.
"""

import numpy as np
from numpy.typing import NDArray

from tuimix.audio.attacks import find_attacks
from tuimix.audio.formants import as_loud_as, with_formants_ready
from tuimix.audio.frames import circular_frames, from_spectra, overlapped, to_spectra
from tuimix.audio.spectrum import cut, hann, power
from tuimix.music import Audio

# A change of length this small is made by resampling: under two cents, and no other harm.
_NEGLIGIBLE = 0.001
# Long enough to tell the partials of a low E apart.
_WINDOW_SECONDS = 0.093
# A voice glides from note to note, which so long a window would smear.
_VOICE_WINDOW_SECONDS = 0.046
# The share of the time between two attacks that may run at its own speed.
_MOST_HELD = 0.7
_CLOSING_SECONDS = 0.5
# The silence that keeps the two ends of a line apart on the circle, on each side.
_APART_SECONDS = 0.25


def stretch_loop(
    audio: Audio,
    sample_rate: int,
    frames: int,
    to_rate: int,
    semitones: float = 0.0,
    *,
    formants: bool = False,
) -> Audio:
    """The loop as exactly `frames` frames at `to_rate`, transposed by `semitones`.

    With `formants` it is taken for a voice, and those stay where they are.
    """
    if not formants:
        return _stretch(audio, sample_rate, frames, to_rate, semitones, _WINDOW_SECONDS)
    ready = with_formants_ready(audio, sample_rate, semitones)
    moved = _stretch(ready, sample_rate, frames, to_rate, semitones, _VOICE_WINDOW_SECONDS)
    return as_loud_as(moved, to_rate, audio, sample_rate)


def stretch_line(
    audio: Audio,
    sample_rate: int,
    bars: slice,
    frames: int,
    to_rate: int,
    semitones: float,
    *,
    formants: bool,
    edges: tuple[int, int],
) -> Audio:
    """A sound that is no circle, with its `bars` as `frames`, and `edges` before and after them."""
    ratio, apart = frames / (bars.stop - bars.start), round(_APART_SECONDS * sample_rate)
    circle = np.pad(audio, ((apart, apart), (0, 0)))
    length = max(round(len(circle) * ratio), 1)
    moved = stretch_loop(circle, sample_rate, length, to_rate, semitones, formants=formants)
    first = round((apart + bars.start) * length / len(circle))
    return cut(moved, first - edges[0], edges[0] + frames + edges[1])


def _stretch(
    audio: Audio, sample_rate: int, frames: int, to_rate: int, semitones: float, window: float
) -> Audio:
    pitched = len(audio) * to_rate / sample_rate / 2 ** (semitones / 12)
    if abs(pitched / frames - 1) < _NEGLIGIBLE:
        return _resample(audio, frames)
    size = 2 ** round(np.log2(window * to_rate))
    return _vocode(_resample(audio, max(1, round(pitched))), to_rate, frames, size)


def _resample(audio: Audio, frames: int) -> Audio:
    """Resampling on the circle, which leaves no edge."""
    if frames == len(audio):
        return audio
    spectrum = to_spectra(audio.T)[:, : frames // 2 + 1]
    edge = spectrum.shape[1] // 25  # A sheer cut-off would ring.
    spectrum[:, spectrum.shape[1] - edge :] *= hann(2 * edge)[edge:]
    return from_spectra(spectrum, frames).T * (frames / len(audio)) ** 0.5


def _vocode(audio: Audio, sample_rate: int, frames: int, size: int) -> Audio:
    window = hann(size)

    def spectra(centres: NDArray[np.int64]) -> NDArray[np.complex64]:
        return to_spectra(circular_frames(audio, centres, size) * window)

    count = max(4, -(-frames * 4 // size))
    written = np.arange(count) * frames // count
    attacks = find_attacks(audio, sample_rate)
    read = _time_map(written, attacks, len(audio), frames, size)
    current = spectra(read)
    # The turn that lets each frame carry on from the last. The channels share it, as they must
    # for the stereo image to stay.
    hops = np.diff(written, prepend=written[-1] - frames)
    turns = np.angle((np.roll(current, 1, axis=0) * spectra(read - hops).conj()).sum(axis=1))

    fresh = np.zeros(turns.shape, bool)
    if len(attacks):
        after, before = (_summed_power(spectra(attacks + way)) for way in (size // 4, -size // 2))
        for attack, rising in zip(attacks, after > 2 * before, strict=True):
            distance = (read - attack + len(audio) // 2) % len(audio) - len(audio) // 2
            fresh[np.abs(distance) <= size * 3 // 8] |= rising
    closing = min(count, round(_CLOSING_SECONDS * sample_rate * 4 / size))
    angles = _carry_phases(turns, _nearest_peaks(_summed_power(current)), fresh, closing)

    rotation = np.asarray(np.cos(angles) + 1j * np.sin(angles), np.complex64)
    grains = from_spectra(current * rotation[:, None, :]) * window
    return overlapped(grains, window, written, frames)


def _summed_power(spectra: NDArray[np.complex64]) -> Audio:
    return power(spectra).sum(axis=1)


def _time_map(
    written: NDArray[np.int64], attacks: NDArray[np.int64], length: int, frames: int, size: int
) -> NDArray[np.int64]:
    """The place in the source for each place in the result."""
    ratio = frames / length
    if not len(attacks):
        return np.round(written / ratio).astype(np.int64)
    starts = np.concatenate([attacks - length, attacks, attacks + length])
    room = np.diff(starts) * min(ratio, 1) * _MOST_HELD
    lead = np.minimum(size / 2, room / 2)
    body = np.minimum(size / 2, room - lead)
    source = np.stack([starts[:-1] + body, starts[1:] - lead], axis=1).ravel()
    result = np.stack([starts[:-1] * ratio + body, starts[1:] * ratio - lead], axis=1).ravel()
    # Before the first corner and after the last, time runs at its own speed.
    return written + np.round(np.interp(written, result, source - result)).astype(np.int64)


def _nearest_peaks(power: Audio) -> NDArray[np.int32]:
    """For each bin, the peak on whose slope it lies."""
    bins = np.arange(power.shape[1], dtype=np.int32)
    climbs = np.diff(power, axis=1, append=np.float32(-1)) > 0
    peak = ~climbs & (np.diff(power, axis=1, prepend=np.float32(-1)) > 0)
    below = np.maximum.accumulate(np.where(peak, bins, 0), axis=1)
    above = np.minimum.accumulate(np.where(peak, bins, bins[-1])[:, ::-1], axis=1)[:, ::-1]
    return np.where(climbs, above, below)


def _carry_phases(
    turns: Audio, peaks: NDArray[np.int32], fresh: NDArray[np.bool_], closing: int
) -> Audio:
    """How far to turn each bin of each frame, ending where the circle began."""
    angles = np.zeros((len(turns) + 1, turns.shape[1]), np.float32)
    for frame in range(1, len(angles)):
        at = frame % len(turns)
        angles[frame] = (angles[frame - 1] + turns[at])[peaks[at]] * ~fresh[at]
    # A note that is held across the seam is eased back into step over the last frames.
    error = (angles[-1] + np.pi) % (2 * np.pi) - np.pi
    for back in range(1, closing):
        error = error[peaks[-back]] * ~fresh[-back]
        angles[-1 - back] -= error * (1 - back / closing)
    return angles[:-1]
