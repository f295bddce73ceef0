import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
import soundfile

from tests.analysis.stems.players import write_trio
from tuimix.audio.wav_chunks import read_acid
from tuimix.cli.main import main
from tuimix.library import corrections
from tuimix.library.identities import source_id
from tuimix.library.places import config_folder
from tuimix.music import Recipe

QUICK = ["--bpm", "120", "--downbeat", "0", "--beats-per-bar", "4", "--bars", "1"]


def test_one_song_goes_straight_into_the_folder(tmp_path, capsys):
    song, _ = write_trio(tmp_path, 8, 22050, "My [Song].wav")
    out = tmp_path / "out"
    assert main(["extract", str(song), "--out", str(out), "--loops", "3", *QUICK]) == 0
    manifest = json.loads((out / "loops.json").read_text())
    assert (manifest["format"], manifest["bpm"], manifest["beats_per_bar"]) == (1, 120, 4)
    files = [loop["file"] for loop in manifest["loops"]]
    assert {path.name for path in out.iterdir()} == {*files, "loops.json"}
    for name in files:
        info = soundfile.info(out / name)
        assert (info.samplerate, info.frames, info.subtype) == (22050, 44100, "PCM_24")
        assert read_acid(out / name).beats == 4
    assert capsys.readouterr().out.startswith(f"My [Song]: {len(files)} loop")


@pytest.mark.parametrize(
    "words",
    ["--loops 2", "--loops 11", "--bars 3", "--bpm nan", "--downbeat -1", "--jobs 0", "--rate 5"],
)
def test_wrong_usage_is_one_line_and_status_two(tmp_path, capsys, words):
    assert main(["extract", "song.wav", "--out", str(tmp_path), *words.split()]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_a_missing_song_leaves_no_folder(tmp_path, capsys):
    assert main(["extract", str(tmp_path / "gone.mp3"), "--out", str(tmp_path / "out")]) == 1
    assert "gone.mp3: no such file" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def crate_words(tmp_path):
    crate = tmp_path / "crate"
    return [sys.executable, "-m", "tuimix", "extract", crate, "--out", crate / "loops", *QUICK]


def test_a_crate_passes_a_bad_file_and_skips_finished_songs_next_time(tmp_path):
    (tmp_path / "crate/b").mkdir(parents=True)
    song, _ = write_trio(tmp_path / "crate", 6, 22050)
    shutil.copy(song, tmp_path / "crate/b/SONG.wav")
    (tmp_path / "crate/bad.mp3").write_text("not audio")
    first, second = (
        subprocess.run([*crate_words(tmp_path), "--jobs", "2"], capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.returncode == 1
    assert "bad.mp3" in first.stderr
    assert "3 songs: 2 extracted, 0 skipped, 1 failed" in first.stdout
    assert "3 songs: 0 extracted, 2 skipped, 1 failed" in second.stdout
    folders = {path.parent.name for path in (tmp_path / "crate/loops").glob("*/loops.json")}
    assert folders == {"SONG", "song_2"}


def test_a_crate_is_extracted_again_where_a_grid_has_been_corrected(tmp_path):
    (tmp_path / "crate").mkdir()
    song, _ = write_trio(tmp_path / "crate", 6, 22050)
    words = [*crate_words(tmp_path)[:7], "--bpm", "120"]
    subprocess.run(words, check=True, capture_output=True)
    corrections.remember(Recipe(beats_per_bar=3), source_id(song))
    for counts in ("1 extracted, 0 skipped", "0 extracted, 1 skipped"):
        assert counts in subprocess.check_output(words, text=True)
    assert json.loads((tmp_path / "crate/loops/song/loops.json").read_text())["beats_per_bar"] == 3


@pytest.mark.parametrize("victim", ["all", "worker"])
def test_ctrl_c_or_a_killed_worker_leaves_nothing_half_done(tmp_path, victim):
    (tmp_path / "crate").mkdir()
    write_trio(tmp_path / "crate", 6, 22050)
    # A Demucs that holds the worker at a known point, until that worker is gone.
    script = tmp_path / "wait.sh"
    script.write_text(
        'echo $PPID > "$0.tmp"; mv "$0.tmp" "$0.pid"; while kill -0 $PPID; do sleep 0.1; done'
    )
    config_folder().mkdir()
    (config_folder() / "settings.toml").write_text(f'demucs = "sh {script}"')
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    environment = os.environ | {"TMPDIR": os.environ["TUIMIX_HOME"]}
    with subprocess.Popen(
        crate_words(tmp_path), start_new_session=True, env=environment, **pipes
    ) as process:
        while not (tmp_path / "wait.sh.pid").exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        if victim == "all":
            os.killpg(process.pid, signal.SIGINT)
        else:
            os.kill(int((tmp_path / "wait.sh.pid").read_text()), signal.SIGKILL)
        output, errors = process.communicate()
    status, words = (130, "interrupted") if victim == "all" else (1, "was killed")
    assert (process.returncode, len(errors.splitlines())) == (status, 1)
    assert words in errors
    assert "1 song: 0 extracted" in output
    assert not (tmp_path / "crate/loops").exists()
