import pytest

from tests.engine.kit import edited, jam_of, make_song, tone
from tuimix.jam import shift_between, time_factor
from tuimix.music import Key

A_MINOR, C_MAJOR, E_MINOR, F_SHARP_MINOR = Key(9, True), Key(0, False), Key(4, True), Key(6, True)


@pytest.mark.parametrize(
    ("song", "jam", "factor"),
    [(120, 120, 1), (94.5, 140, 1), (174, 88, 2), (62, 124, 0.5), (70, 128, 0.5), (40, 170, 0.25)],
)
def test_a_song_near_half_or_double_is_not_stretched_twofold(song, jam, factor):
    assert time_factor(song, jam) == factor


@pytest.mark.parametrize(
    ("key", "shift"), [(C_MAJOR, 0), (E_MINOR, 5), (F_SHARP_MINOR, 3), (Key(2, False), -2)]
)
def test_the_smallest_shift_counts_relative_keys_as_one(key, shift):
    assert shift_between(key, A_MINOR) == shift


def test_key_match_moves_tonal_loops_and_ends_their_clash():
    far = make_song("far", tone(200), tone(300), key=F_SHARP_MINOR, kinds=("bass", "drums"))
    near = make_song("near", tone(200), key=E_MINOR)
    jam = jam_of(make_song("home", tone(200), key=A_MINOR), far, near)
    assert [jam.clashes(*each) for each in jam.tiles()] == [False, True, False, False]
    jam = edited(jam, "match 2", "pitch 1 1 1")
    assert [tile.semitones for _, tile in jam.tiles()] == [1, 3, 0, 0]
    assert [jam.clashes(*each) for each in jam.tiles()] == [True, False, False, False]
