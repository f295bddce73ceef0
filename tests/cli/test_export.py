import pytest
import soundfile

from tests.export.made_up import jam_of, song_of
from tuimix.cli.main import main
from tuimix.jam import LoopParams, Scene
from tuimix.library import jams


@pytest.fixture
def saved_jam():
    tiles = {1: {"on": True}, 2: {"selected": True}}
    jams.save_jam("gig", jam_of(song_of("A"), tiles=tiles, scenes=(Scene(1, {3: LoopParams()}),)))
    jams.remember_last("gig")


@pytest.mark.usefixtures("saved_jam")
@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("", "A_bass_124bpm_Am.wav"),
        ("--playing --as-heard --format flac", "A_drums_120bpm.flac"),
        ("--scene 1", "gig_scene_1_120bpm.wav"),
        ("--song 1", "A_drums_124bpm.wav A_bass_124bpm_Am.wav A_keys_124bpm_Am.wav"),
    ],
)
def test_the_saved_jam_goes_out_and_the_files_are_listed(tmp_path, capsys, words, names):
    assert main(["export", "--out", str(tmp_path), "--rate", "48000", *words.split()]) == 0
    paths = [tmp_path / name for name in names.split()]
    assert capsys.readouterr().out.splitlines() == [str(path) for path in paths]
    assert {soundfile.info(path).samplerate for path in paths} == {48000}


@pytest.mark.usefixtures("saved_jam")
def test_a_different_zip_is_replaced_only_when_asked(tmp_path):
    words = ["export", "--out", str(tmp_path / "pack.zip")]
    attempts = ([], [], ["--all"], ["--all", "--overwrite"])
    assert [main([*words, *more]) for more in attempts] == [0, 0, 1, 0]


def test_with_no_jam_there_is_one_line(tmp_path, capsys):
    assert main(["export", "--out", str(tmp_path)]) == 1
    assert capsys.readouterr().err == "tuimix: the jam has no songs. Add one first.\n"
