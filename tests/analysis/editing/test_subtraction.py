import numpy as np
import pytest
import soundfile

from tests.analysis.made_up import RATE, loop, sdr, song, write
from tuimix.analysis.editing.subtraction import subtract_everywhere
from tuimix.cli.main import main


@pytest.mark.parametrize("part", ["drums", "bass", "keys"])
def test_a_loop_that_repeats_exactly_is_cancelled_whatever_its_level(part):
    tracks = song(123, lead=0.37)
    mix = sum(tracks.values())
    rest, times = subtract_everywhere(mix, 0.4 * loop(part, 123), RATE)
    assert sdr(rest, mix - tracks[part]) > 40
    assert len(times) == {"drums": 7, "bass": 5, "keys": 5}[part]


def test_a_loop_that_never_repeats_a_waveform_is_taken_out_by_its_magnitudes():
    tracks = song(lead=0.2, exact=False)
    mix = sum(tracks.values())
    rest, times = subtract_everywhere(mix, loop("keys", seed=99), RATE)
    assert times == pytest.approx([8.2, 12.2, 16.2, 24.2, 28.2], abs=0.02)
    assert sdr(rest, mix - tracks["keys"]) > sdr(mix, mix - tracks["keys"]) + 10
    assert np.array_equal(rest[: 8 * RATE], mix[: 8 * RATE])


def test_a_loop_cut_off_by_the_start_of_the_mix_is_still_taken_out():
    tracks = {name: track[5 * RATE :] for name, track in song().items()}
    mix = sum(tracks.values())
    rest, _ = subtract_everywhere(mix, loop("drums"), RATE)
    assert sdr(rest[: 3 * RATE], (mix - tracks["drums"])[: 3 * RATE]) > 30


def test_the_command_writes_the_mix_without_the_loop(tmp_path):
    mix, known = loop("drums") + loop("keys"), write(tmp_path / "loop.wav", loop("drums"))
    words = [write(tmp_path / "mix.wav", mix), known, "--out", tmp_path / "rest.wav"]
    assert main(["subtract", *map(str, words)]) == 0
    assert sdr(soundfile.read(tmp_path / "rest.wav")[0], loop("keys")) > 40


def test_the_command_says_when_the_loop_is_not_there(tmp_path, capsys):
    noise = np.random.default_rng(0).normal(0, 0.1, (8 * RATE, 2))
    words = [write(tmp_path / "mix.wav", noise), write(tmp_path / "loop.wav", loop("keys"))]
    assert main(["subtract", *map(str, words), "--out", str(tmp_path / "rest.wav")]) == 1
    assert "isn't heard in" in capsys.readouterr().err
    assert not (tmp_path / "rest.wav").exists()
