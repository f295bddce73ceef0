import soundfile

from tests.analysis.stems.players import sdr, write_model, write_trio
from tuimix.cli.main import main
from tuimix.music import STEMS


def test_four_stereo_files_sum_to_the_song(tmp_path):
    song, parts = write_trio(tmp_path, rate=48000)
    assert main(["stems", str(song), "--out", str(tmp_path / "out")]) == 0
    stems = {path.stem: soundfile.read(path) for path in (tmp_path / "out").iterdir()}
    assert {name: rate for name, (_, rate) in stems.items()} == dict.fromkeys(STEMS, 48000)
    assert sdr(sum(parts.values()), sum(audio for audio, _ in stems.values())) > 100
    assert sdr(parts["drums"], stems["drums"][0]) > 6


def test_other_stems_replace_these_only_when_asked(tmp_path, capsys):
    song, parts = write_trio(tmp_path)
    model = write_model(tmp_path / "mine.onnx", (0.4, 0.3, 0.2, 0.1))
    words = ["stems", str(song), "--out", str(tmp_path), "--model", str(model)]
    assert (main(words), main(words), main([*words, "--threshold", "0.3"])) == (0, 0, 1)
    assert "vocals.wav: already exists" in capsys.readouterr().err
    assert sdr(sum(parts.values()) * 0.4, soundfile.read(tmp_path / "vocals.wav")[0]) > 30
    assert main([*words, "--threshold", "0.3", "--overwrite"]) == 0
    assert sdr(sum(parts.values()), soundfile.read(tmp_path / "vocals.wav")[0]) > 30


def test_a_bad_song_leaves_no_folder(tmp_path, capsys):
    (tmp_path / "song.mp3").write_text("not audio")
    assert main(["stems", str(tmp_path / "song.mp3"), "--out", str(tmp_path / "out")]) == 1
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not (tmp_path / "out").exists()
