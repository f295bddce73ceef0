import numpy as np
import pytest

from tests.engine.kit import RATE, decibels, hits, noise, onsets, pitch_of, roughness, tone
from tuimix.audio.stretch import stretch_loop

FRAMES = 112000


def test_a_loop_at_its_own_length_is_untouched():
    loop = noise()(FRAMES, 4, RATE)
    assert np.array_equal(stretch_loop(loop, RATE, FRAMES, RATE), loop)


@pytest.mark.parametrize("ratio", [0.63, 0.79, 1.13, 1.55])
@pytest.mark.parametrize("hertz", [60, 3000])
def test_attacks_stay_sharp_and_in_place(ratio, hertz):
    loop, frames = hits(hertz)(FRAMES, 8, RATE), round(FRAMES * ratio)
    stretched = stretch_loop(loop, RATE, frames, RATE)
    assert (stretched.shape, stretched.dtype) == ((frames, 2), np.float32)
    found = onsets(np.roll(stretched, 2000, axis=0)) - 2000 - onsets(loop)[0]
    assert np.abs(found - np.arange(8) * frames / 8).max() < 0.001 * RATE
    second = frames // 8
    assert decibels(stretched[second - 2000 : second - 100], stretched[second:][:1900]) < -40
    assert np.abs(stretched).max() == pytest.approx(np.abs(loop).max(), rel=0.1)


@pytest.mark.parametrize("semitones", [-12, -5, 0, 1, 12])
@pytest.mark.parametrize("hertz", [55, 440])
def test_a_held_note_keeps_its_level_and_has_no_seam(hertz, semitones):
    loop = tone(hertz)(FRAMES, 4, RATE)
    stretched = stretch_loop(loop, RATE, 90001, RATE, semitones)
    cents = 1200 * np.log2(pitch_of(stretched) / pitch_of(loop))
    assert cents == pytest.approx(100 * semitones, abs=3)
    assert decibels(stretched, loop) == pytest.approx(0, abs=0.1)
    assert roughness(np.tile(stretched, (2, 1))) < 1e-4


def test_another_sample_rate_keeps_the_pitch():
    loop = tone(440)(96000, 4, 48000)
    assert pitch_of(stretch_loop(loop, 48000, 88200, RATE)) == pytest.approx(440, abs=0.1)


def test_the_stereo_image_is_kept():
    loop = noise()(FRAMES, 4, RATE)
    loop[:, 1] = -0.5 * loop[:, 0]
    stretched = stretch_loop(loop, RATE, 130000, RATE)
    assert np.allclose(stretched[:, 1], -0.5 * stretched[:, 0], atol=1e-6)


@pytest.mark.parametrize(("length", "frames"), [(1, 500), (300, 1), (3000, 5000), (9000, 40)])
@pytest.mark.parametrize("level", [0, 0.1])
def test_tiny_and_silent_loops_come_out_finite(length, frames, level):
    stretched = stretch_loop(noise(level=level)(length, 1, RATE), RATE, frames, RATE, 3)
    assert stretched.shape == (frames, 2)
    assert np.isfinite(stretched).all()
