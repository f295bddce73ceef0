from dataclasses import replace

import numpy as np
import pytest

from tests.engine.kit import edited, jam_of, make_song, pitch_of, rendered, tone
from tuimix.library.songs import save_song
from tuimix.music import Key

A_MINOR, B_MINOR = Key(9, True), Key(11, True)


def cents_from(hertz, jam):
    return 1200 * np.log2(pitch_of(rendered(jam, 8)) / hertz)


def test_match_brings_a_flat_song_into_tune_and_lets_it_go_again():
    flat = make_song("flat", tone(880 * 2 ** (-45 / 1200)), key=A_MINOR, tuning=-45.0)
    jam = jam_of(make_song("home", tone(880), key=A_MINOR), flat, commands=["on 2 1", "match 2"])
    assert cents_from(880, jam) == pytest.approx(0, abs=2)
    assert not jam.clashes(jam.songs[1], jam.songs[1].tiles[0])
    assert cents_from(880, edited(jam, "match 2")) == pytest.approx(-45, abs=2)


def test_the_song_that_gives_the_key_gives_the_tuning():
    songs = (
        make_song(f"s{n}", tone(880), key=A_MINOR, tuning=c) for n, c in enumerate((0, 30, 26))
    )
    jam = jam_of(*songs, commands=["match 1", "match 3", "key 2"])
    assert [song.retune for song in jam.songs] == [30, 0, 0]


def test_a_passage_in_another_key_clashes_until_it_is_matched():
    song = make_song("song", tone(880), tone(880 * 2 ** (2 / 12)), key=A_MINOR)
    later = replace(song.loops[1], key=B_MINOR, modulated=True)
    save_song(song := replace(song, loops=(song.loops[0], later)))
    jam = jam_of(song, commands=["on 1 2"])
    assert [jam.clashes(*each) for each in jam.tiles()] == [False, True]
    jam = edited(jam, "match 1")
    assert [jam.clashes(*each) for each in jam.tiles()] == [False, False]
    assert cents_from(880, jam) == pytest.approx(0, abs=2)
