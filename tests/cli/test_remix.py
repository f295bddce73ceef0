import numpy as np
import pytest
import soundfile

from tests.analysis.stems.players import sdr, write_trio
from tuimix.cli.main import main


@pytest.fixture
def song(tmp_path):
    return write_trio(tmp_path)


def remix(path, *words, name="out.wav"):
    assert main(["remix", str(path), "--out", str(path.with_name(name)), *words]) == 0
    return soundfile.read(path.with_name(name))[0]


@pytest.mark.parametrize("peak", [1.0, 1.3])
def test_no_gains_give_back_the_input_even_if_it_is_hot(song, peak):
    path, parts = song
    mix = sum(parts.values())
    soundfile.write(path, mix := mix * peak / np.abs(mix).max(), 44100, "FLOAT")
    assert np.abs(remix(path, "--vocals", "0") - mix).max() < 3e-7


@pytest.mark.parametrize("mute", ["mute", "-inf", "-120dB"])
def test_gains_apply_to_ready_stems(song, tmp_path, mute):
    path, parts = song
    for name, audio in parts.items():
        soundfile.write(tmp_path / f"{name}.wav", audio, 44100, "FLOAT")
    audio = remix(path, "--stems", str(tmp_path), "--drums", mute, "--bass", "+6", name="a.flac")
    assert sdr(parts["bass"] * 10**0.3 + parts["other"], audio) > 90


@pytest.mark.parametrize("masks", [[], ["--threshold", "0.5"]])
def test_the_model_takes_the_drums_out(song, masks):
    path, parts = song
    wanted = parts["bass"] + parts["other"]
    audio = remix(path, "--drums", "mute", *masks)
    assert sdr(wanted, audio) > sdr(wanted, wanted + parts["drums"]) + 5


def test_a_boost_is_turned_down_instead_of_clipped_and_says_so(song, capsys):
    audio = remix(song[0], "--drums", "20", "--rate", "48000")
    assert len(audio) == 96000
    assert 0.95 < np.abs(audio).max() < 0.999
    assert "turned down by" in capsys.readouterr().err


def test_the_song_itself_is_not_replaced(song):
    path, before = str(song[0]), song[0].read_bytes()
    assert main(["remix", path, "--out", path, "--bass", "-6"]) == 1
    assert song[0].read_bytes() == before


@pytest.mark.parametrize(
    "words",
    ["--vocals 21", "--bass nan", "--drums loud", "--threshold 2", "--out a.aiff", "--format flac"],
)
def test_wrong_usage_is_one_line_and_status_two(words, capsys):
    assert main(["remix", "song.wav", "--out", "out.wav", *words.split()]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
