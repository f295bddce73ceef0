import os
import zipfile
from dataclasses import asdict

import numpy as np
import pytest

from tuimix.cli.main import main
from tuimix.library import cache
from tuimix.library.atomic import atomic_file
from tuimix.library.songs import SongUnavailable, cached_path, keep_song, load_song, save_song
from tuimix.library.sources import find_songs
from tuimix.music import Grid, Key, Loop, Recipe, Song
from tuimix.problems import Problem

AUDIO = np.random.default_rng(0).normal(size=(1000, 2)).astype("f4")


def song(name="a"):
    loop = Loop(
        AUDIO, "bass", 2, "bass", Key(9, True), 1.5, (0.0, 1.0), "solo", (Loop(-AUDIO, "b", 1),)
    )
    grid = Grid(94.5, 3, (0.1, 2.0), False, False, (0.1, 0.7))
    source = os.fsdecode(b"/music/\xff.wav")
    return Song(
        name, "s", source, "歌", 48000, 9.5, grid, (loop,), recipe=Recipe(4, None), warnings=("w",)
    )


def test_a_song_comes_back_whole():
    save_song(song())
    np.testing.assert_equal(asdict(load_song("a")), asdict(song()))


def test_any_damage_is_noticed_or_harmless():
    save_song(song())
    whole, rng = cached_path("a").read_bytes(), np.random.default_rng(0)
    for position in [*rng.integers(0, len(whole), 100), *range(len(whole) - 200, len(whole))]:
        cached_path("a").write_bytes(whole[:position] + b"\x5a" + whole[position + 1 :])
        try:
            np.testing.assert_equal(asdict(load_song("a")), asdict(song()))
        except SongUnavailable as problem:
            assert "damaged" in str(problem)


def test_a_song_from_a_newer_version_says_so():
    cached_path("a").parent.mkdir(parents=True)
    with zipfile.ZipFile(cached_path("a"), "w") as archive:
        archive.writestr("song.json", '{"format": 99}')
    with pytest.raises(SongUnavailable, match="newer tuimix"):
        load_song("a")


def test_an_id_is_never_a_path():
    with pytest.raises(SongUnavailable, match="not a song's id"):
        load_song("../a")


def test_clearing_the_cache_spares_kept_songs(capsys):
    save_song(song("kept"))
    save_song(song("loose"))
    keep_song("kept")
    assert main(["cache", "clear"]) == main(["cache"]) == 0
    assert "0 MB of" in capsys.readouterr().out
    assert load_song("kept").title == "歌"
    with pytest.raises(SongUnavailable):
        load_song("loose")


def test_the_limit_drops_what_was_used_longest_ago():
    for age, name in enumerate("abc"):
        save_song(song(name))
        os.utime(cached_path(name), (1000 + age, 1000 + age))
    load_song("a")
    cache.trim(2 * cached_path("a").stat().st_size)
    assert [cached_path(name).exists() for name in "abc"] == [True, False, True]


def test_a_write_that_fails_leaves_the_old_file_alone(tmp_path):
    (path := tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_file(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_folder_gives_its_songs_at_any_depth(tmp_path):
    for name in ("b.MP3", "sub/a.flac", "notes.txt", "._b.mp3", ".git/c.wav", "empty/x.jpg"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert find_songs([tmp_path, tmp_path / "b.MP3"]) == [
        tmp_path / "b.MP3",
        tmp_path / "sub/a.flac",
    ]
    with pytest.raises(Problem, match="no audio files"):
        find_songs([tmp_path / "empty"])
