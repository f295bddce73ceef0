import numpy as np
import pytest

from tests.engine.kit import RATE, noise, stereo
from tuimix.audio.loudness import loudness
from tuimix.audio.stretch import stretch_loop

FORMANTS = ((700, 220), (1900, 250), (3100, 300))


def vowel(hertz):
    """A second of it. The note has a whole number of periods."""
    partials = np.arange(hertz, 6000, hertz)
    levels = sum(1 / (1 + ((partials - centre) / width) ** 2) for centre, width in FORMANTS)
    return stereo(0.03 * levels @ np.sin(2 * np.pi * np.outer(partials, np.arange(RATE)) / RATE))


def centre_of(audio, low, high):
    """Of the power between two frequencies, in semitones."""
    hertz, power = np.fft.rfftfreq(len(audio), 1 / RATE), np.abs(np.fft.rfft(audio[:, 0])) ** 2
    inside = (low < hertz) & (hertz < high)
    return np.average(12 * np.log2(hertz[inside]), weights=power[inside])


@pytest.mark.parametrize("semitones", [-5, 4])
@pytest.mark.parametrize("hertz", [110, 180])
@pytest.mark.parametrize("stretched", [False, True])
def test_a_transposed_vowel_keeps_its_formants_and_loudness(hertz, semitones, stretched):
    sung, ratio = vowel(hertz), 2 ** (semitones / 12)
    frames = RATE if stretched else round(RATE / ratio)
    moved = stretch_loop(sung, RATE, frames, RATE, semitones, formants=True)
    for band in ((300, 1250), (1250, 2500), (2500, 4200)):
        assert centre_of(moved, *band) == pytest.approx(centre_of(sung, *band), abs=0.5)
    note = centre_of(moved, hertz * ratio / 2, hertz * ratio * 1.5)
    assert note == pytest.approx(12 * np.log2(hertz) + semitones, abs=0.1)
    assert loudness(moved, RATE) == pytest.approx(loudness(sung, RATE), abs=0.3)


@pytest.mark.parametrize(("length", "frames"), [(1, 500), (300, 1), (9000, 7000)])
@pytest.mark.parametrize(("level", "rate"), [(0, RATE), (0.1, 8000), (1000, 192000)])
def test_tiny_silent_and_odd_sounds_come_out_finite(length, frames, level, rate):
    sound = noise(level=level)(length, 1, rate)
    for semitones in (-24, 24):
        moved = stretch_loop(sound, rate, frames, RATE, semitones, formants=True)
        assert moved.shape == (frames, 2)
        assert np.isfinite(moved).all()
