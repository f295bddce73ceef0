import pytest

from tuimix.music import METRES, Grid, Key, Metre, Reading

KEYS = [Key(root, minor) for root in range(12) for minor in (False, True)]


def test_keys_are_spelt_as_musicians_do():
    assert " ".join(Key(root, True).short_name for root in (1, 3, 6, 8)) == "C#m Ebm F#m G#m"
    assert [Key(root, False).name for root in (1, 8)] == ["Db major", "Ab major"]


def test_camelot_numbers_go_round_in_fifths():
    names = ("Am", "C", "Em", "F#m", "E", "G#m", "F")
    assert " ".join(Key.parse(name).camelot for name in names) == "8A 8B 9A 11A 12B 1A 7B"


@pytest.mark.parametrize("key", KEYS, ids=lambda key: key.short_name)
def test_every_name_of_a_key_is_read_back(key):
    assert {Key.parse(name) for name in (key.name, key.short_name, key.camelot)} == {key}


def test_other_spellings_are_read_and_other_words_are_not():
    assert {Key.parse(name) for name in ("Gb minor", "gbm", "F♯min", "11a")} == {Key(6, True)}
    assert (Key.parse("bbm"), Key.parse("Cb")) == (Key(10, True), Key(11, False))
    assert {Key.parse(name) for name in ("", "H", "13A", "Amen")} == {None}


def test_a_metre_is_counted_in_its_own_beats():
    assert [METRES[name].beats for name in ("6/4", "6/8", "7/8", "12/8")] == [6, 2, 7, 4]


def test_the_other_reading_is_named_by_what_differs():
    def named(other):
        return Grid(120, 4, (0, 2, 4), other=other).other_name

    assert named(None) == ""
    assert named(Reading(120, Metre(3), 0)) == "3/4 at 120 BPM"
    assert named(Reading(120, Metre(4), 3)) == "bars that start on beat 3"
