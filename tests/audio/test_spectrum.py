import numpy as np
import pytest

from tuimix.audio.loudness import loudness
from tuimix.audio.spectrum import FilterBank, band_bank, band_edges, istft, stft


@pytest.mark.parametrize(("length", "hop"), [(5000, 128), (4096, 512), (9999, 279)])
def test_the_transform_gives_the_sound_back(length, hop):
    sound = np.random.default_rng(length).normal(size=(2, length)).astype("f4")
    assert np.abs(istft(stft(sound, 4 * hop, hop), hop, length) - sound).max() < 1e-4


def test_no_band_is_empty():
    edges = band_edges(1025, 128)
    assert len(edges) == 128
    assert np.diff([*edges, 1025]).min() >= 1


@pytest.mark.parametrize("rate", [22050, 44100, 96000])
def test_loudness_of_the_reference_tone_ignores_silence(rate):
    # EBU Tech 3341: a stereo 1 kHz sine at -23 dBFS measures -23 LUFS.
    tone = 10 ** (-23 / 20) * np.sin(2 * np.pi * 1000 * np.arange(20 * rate) / rate)
    audio = np.outer(np.pad(tone, (0, 10 * rate)), (1, 1)).astype("f4")
    assert loudness(audio, rate) == pytest.approx(-23, abs=0.1)


def test_a_bank_sums_as_its_matrix_does_even_with_empty_bands():
    random = np.random.default_rng(0)
    weights = band_bank(257, 50) * random.random((257, 50), np.float32)
    weights[:, 16:32] = 0
    values = random.random((2, 9, 300), np.float32)
    assert np.allclose(FilterBank(weights)(values), values[..., :257] @ weights)
