import os
import time
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tuimix.audio.edges import with_unwrapped
from tuimix.cli.main import main
from tuimix.engine.commands.rows import tile_of
from tuimix.library import cache
from tuimix.library.atomic import atomic_file
from tuimix.library.songs import keep_song, load_facts, load_song, save_song, store_song
from tuimix.library.sounds import StoredSound, load_sound, store_sound
from tuimix.library.sources import find_songs
from tuimix.library.store import SONGS, SOUNDS, Unavailable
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


def files(home):
    return {path: path.stat().st_size for path in home.rglob("*") if path.is_file()}


def test_a_song_comes_back_whole():
    saved = save_song(song())
    np.testing.assert_equal(saved.loops[0].audio, AUDIO)
    np.testing.assert_equal(asdict(load_song("a")), asdict(saved))


@pytest.mark.parametrize("store", [save_song, store_song])
def test_any_damage_is_noticed_or_harmless(store, home):
    stored, rng, noticed = store(song()), np.random.default_rng(0), 0
    for path, size in files(home).items():
        whole = path.read_bytes()
        for position in [*rng.integers(0, size, 40), *range(0, 130, 3)]:
            path.write_bytes(whole[:position] + b"\x37" + whole[position + 1 :])
            try:
                np.testing.assert_equal(asdict(load_song(stored.id)), asdict(stored))
            except Unavailable as problem:
                noticed += 1
                assert "damaged" in str(problem) or "newer" in str(problem)
        path.write_bytes(whole)
    assert noticed > 200


@pytest.mark.parametrize("store", [SONGS, SOUNDS])
def test_a_file_from_a_newer_version_says_so_and_is_left_alone(store):
    name = "a" if store is SONGS else song_sound()
    store.write(name, b'{"format": 99}', keep=False)
    with pytest.raises(Unavailable, match="newer tuimix"):
        load_song("a")
    assert store.read(name) == b'{"format": 99}'


def song_sound():
    return save_song(song()).loops[0].sound


def test_an_id_is_never_a_path():
    with pytest.raises(Unavailable, match="not an id"):
        load_song("../a")


@given(st.floats(1e-6, 50), st.integers(0, 99), st.sampled_from([3000, 44100, 96001]))
def test_a_sound_is_stored_to_24_bits_under_its_peak(level, seed, rate):
    audio = np.random.default_rng(seed).uniform(-level, level, (500, 2)).astype("f4")
    stored = store_song(replace(song(), loops=(Loop(audio, "a", 1),), sample_rate=rate))
    (loop,) = load_song(stored.id).loops
    assert np.array_equal(loop.audio, stored.loops[0].audio)
    assert np.abs(loop.audio - audio).max() <= level * 2**-22
    assert b"fLaC" in SOUNDS.read(loop.sound)


def test_a_recording_of_24_bits_is_stored_exactly():
    audio = np.random.default_rng(0).integers(1 - 2**23, 2**23, (999, 2)).astype("f4") / 2**23
    stored = store_song(replace(song(), loops=(Loop(audio, "a", 1),)))
    assert np.array_equal(load_song(stored.id).loops[0].audio, audio)


def test_a_sound_is_stored_once_however_many_songs_and_jams_have_it(home):
    first = store_song(song())
    keep_song(first)
    store_song(replace(song(), title="again"))
    store_song(replace(first, loops=first.loops * 3), keep=True)
    assert sum(path.suffix == ".sound" for path in files(home)) == len(SOUNDS.kept()) == 2


def test_a_loop_with_edges_is_one_turn_in_hand_and_unwrapped_on_disk():
    plain = song()
    loop = with_unwrapped(plain.loops[0], AUDIO, 100, 300)
    stored = store_song(replace(plain, loops=(loop,)))
    samples = load_sound(stored.loops[0].sound)
    whole = np.concatenate([samples.lead_in, samples.audio, samples.tail])
    np.testing.assert_allclose(whole, AUDIO, atol=1e-5)
    np.testing.assert_equal(load_song(stored.id).loops[0].audio, samples.turn)
    assert store_song(load_song(stored.id)).id == stored.id
    tile = tile_of(load_facts(stored.id), 0, 1)
    assert (tile.lead_in, tile.tail) == pytest.approx((100 / 48000 * 1.575, 300 / 48000 * 1.575))


def test_a_lead_in_and_a_tail_are_stored_apart_and_overlap_the_seam_as_it_loops():
    bars, lead_in, tail = (np.full((n, 2), level, "f4") for n, level in ((8, 1), (2, 2), (11, 4)))
    sound = store_sound(StoredSound(bars, 8000, lead_in, tail), keep=False)
    np.testing.assert_equal(load_sound(sound), (bars, 8000, lead_in, tail))
    assert load_sound(sound).turn[:, 0].tolist() == [9, 9, 9, 5, 5, 5, 7, 7]
    assert sound != store_sound(
        StoredSound(np.concatenate([lead_in, bars, tail]), 8000), keep=False
    )


def test_clearing_the_cache_spares_kept_songs(capsys):
    keep_song(save_song(song("kept")))
    save_song(song("loose"))
    assert main(["cache", "clear"]) == main(["cache"]) == 0
    assert "0 MB of" in capsys.readouterr().out
    assert load_song("kept").title == "歌"
    with pytest.raises(Unavailable):
        load_song("loose")


def test_the_limit_drops_what_was_used_longest_ago_however_new_that_is():
    sounds = [store_sound(StoredSound(AUDIO * gain, 8000), keep=False) for gain in (1, 2, 3)]
    for age, sound in enumerate(sounds):
        os.utime(SOUNDS.cached_path(sound), (time.time() - 9 + age,) * 2)
    load_sound(sounds[0])
    cache.trim(2 * SOUNDS.cached_path(sounds[0]).stat().st_size)
    assert [SOUNDS.cached_path(sound).exists() for sound in sounds] == [True, False, True]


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


def test_a_copy_that_was_mended_after_it_was_read_is_not_set_aside():
    SOUNDS.write("one", b"rubbish", keep=True)
    os.utime(SOUNDS.kept_path("one"), (0, 0))
    SOUNDS.read("one")
    SOUNDS.write("one", b"mended", keep=True)
    SOUNDS.set_aside("one")
    assert SOUNDS.read("one") == b"mended"
    SOUNDS.set_aside("one")
    assert SOUNDS.find("one") is None
