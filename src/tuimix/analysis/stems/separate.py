"""From a mix to four stems that sum to it, a few seconds at a time.

Binary masks, voted on by sliding windows, follow Simpson, Roma and Plumbley, "Deep Remix" (2015).
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tuimix.analysis.stems.model import FRAME_STEP, HOP, SAMPLE_RATE, WINDOW, Model, load_model
from tuimix.audio.mapped import release
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import Array, istft, stft
from tuimix.music import STEMS, Audio, Progress, no_progress

LONGEST_PIECE_SECONDS = 12.0
CROSSFADE_SECONDS = 0.6
# For binary masks: each frame is judged in four windows of three seconds.
_SLIDING_FRAMES, _SLIDING_STEP = 128, 32
# A side with this share of the other's power is dead. Sides that are exact opposites give -0.5.
_DEAD_SIDE, _INVERTED = 0.01, -0.45


def separate_stems(
    audio: Audio,
    sample_rate: int,
    *,
    model: Path | str | None = None,
    threshold: float | None = None,
    progress: Progress = no_progress,
) -> dict[str, Audio]:
    """The vocals, drums, bass and other of (frames, 2) audio, each of its shape.

    Masks are soft, unless given a `threshold` from 0 to 1. Then each bin goes whole to its
    likeliest stem, or to "other" if the model is less sure of it than that.
    """
    stems = {name: np.empty(audio.shape, np.float32) for name in STEMS}
    done = 0
    for block in stem_blocks(audio, sample_rate, model=model, threshold=threshold):
        for name, sound in zip(STEMS, block, strict=True):
            stems[name][done : done + len(sound)] = sound
        done += block.shape[1]
        progress("separating", done / len(audio))
    return stems


def stem_blocks(
    audio: Audio,
    sample_rate: int,
    *,
    model: Path | str | None = None,
    threshold: float | None = None,
) -> Iterator[Audio]:
    """What separate_stems gives, as consecutive (stems, frames, 2) blocks in bounded memory."""
    network = load_model(model)
    fade = round(CROSSFADE_SECONDS * sample_rate)
    rise = (np.sin(np.linspace(0, np.pi / 2, fade, dtype=np.float32)) ** 2)[:, None]
    count = int(np.ceil(len(audio) / sample_rate / LONGEST_PIECE_SECONDS))
    tail = None
    for index in range(count):
        start, end = len(audio) * index // count, len(audio) * (index + 1) // count
        stems = _separate_piece(audio[start : end + fade], sample_rate, network, threshold)
        release(audio)
        if tail is not None:
            stems[:, :fade] = tail + (stems[:, :fade] - tail) * rise
        tail = stems[:, end - start :]
        yield stems[:, : end - start]


def stem_masks(audio: Audio, rate: int, model: Path | str | None = None) -> NDArray[np.float32]:
    """(stems, 1 or 2, frames, bins) for a few seconds of audio, on the model's own STFT."""
    _, judged, _ = _spectrograms(audio, rate)
    return load_model(model).masks(judged)


def _spectrograms(
    audio: Audio, rate: int
) -> tuple[NDArray[np.complex64], NDArray[np.complex64], int]:
    """The audio's spectrogram, the one to show to the model, and their length in samples."""
    # An offset from zero would pass for a loud bass, and it stays in "other".
    sides = [np.asarray(side - side.mean(), np.float32) for side in audio.T]
    heard = np.stack([resample(side, rate, SAMPLE_RATE) for side in sides])
    length = heard.shape[1]
    padding = -(1 + length // HOP) % FRAME_STEP * HOP
    spectrogram = stft(np.pad(heard, ((0, 0), (0, padding))), WINDOW, HOP)
    return spectrogram, _for_judging(spectrogram, heard), length


def _separate_piece(audio: Audio, rate: int, network: Model, threshold: float | None) -> Audio:
    stems = np.zeros((len(STEMS), *audio.shape), np.float32)
    if not audio.any():
        return stems
    spectrogram, judged, length = _spectrograms(audio, rate)
    masks = network.masks(judged) if threshold is None else _binary(judged, network, threshold)
    for stem, mask in zip(stems[:-1], masks, strict=False):
        sides = istft(spectrogram * mask, HOP, length)
        sound = resample(np.stack(tuple(sides), axis=1), SAMPLE_RATE, rate)
        stem[: len(sound)] = sound[: len(stem)]
    stems[-1] = audio - stems[0] - stems[1] - stems[2]
    return stems


def _for_judging(spectrogram: NDArray[np.complex64], sides: Array) -> NDArray[np.complex64]:
    """A recording with one dead or inverted side is shown to the model as plain mono."""
    left, right = sides
    powers = float(left @ left), float(right @ right)
    if min(powers) < max(powers) * _DEAD_SIDE or left @ right < _INVERTED * sum(powers):
        return spectrogram[[int(np.argmax(powers))] * 2]
    return spectrogram


def _binary(
    spectrogram: NDArray[np.complex64], network: Model, threshold: float
) -> NDArray[np.float32]:
    frames = spectrogram.shape[1]
    votes = np.zeros((len(STEMS), 1, *spectrogram.shape[1:]), np.float32)
    windows = np.zeros((frames, 1), np.float32)
    for start in range(0, max(1, frames - _SLIDING_FRAMES + _SLIDING_STEP), _SLIDING_STEP):
        window = slice(start, start + _SLIDING_FRAMES)
        votes[:, :, window] += network.masks(spectrogram[:, window]).mean(1, keepdims=True)
        windows[window] += 1
    likeliest = votes.argmax(0) == np.arange(len(STEMS))[:, None, None, None]
    return (likeliest & (votes > threshold * windows)).astype(np.float32)
