import json
import random

import numpy as np
import pytest

from tests.engine.kit import jam_of, make_song, rendered, tone
from tuimix.library import jams
from tuimix.music import Key
from tuimix.problems import Problem, UsageProblem

ODD_VALUES = [None, -1, 0, 2, 10**30, 1e-300, 1e308, "", "x\x00", [], {}, True, [[]], {"1": {}}]


@pytest.mark.parametrize("name", ["", " a", "../a", "a/b", ".a", "a\nb", "a\udcff", "é" * 99])
def test_a_name_that_is_no_plain_file_name_is_refused(name):
    with pytest.raises(UsageProblem, match="can't name a jam"):
        jams.jam_path(name)


def test_any_plain_name_is_saved_and_listed():
    for name in ("夜 [live]", "-v1.2"):
        jams.save_jam(name, jam_of())
    assert jams.list_jams() == ["-v1.2", "夜 [live]"]


def test_a_transposed_song_of_format_1_goes_on_following_the_key():
    keys = [Key(0, False), Key(2, False), Key(5, False)]
    songs = (make_song(name, tone(440), key=key) for name, key in zip("abc", keys, strict=True))
    jams.save_jam("jam", jam_of(*songs, commands=["match 2"]))
    document = json.loads(jams.jam_path("jam").read_bytes()) | {"format": 1}
    del document["jam"]["songs"][1]["matched"], document["jam"]["songs"][1]["tiles"][0]["transpose"]
    jams.jam_path("jam").write_text(json.dumps(document))
    jam = jams.load_jam("jam")
    assert [(song.matched, tile.transpose) for song, tile in jam.tiles()] == [
        (0, 0),
        (1, -2),
        (0, 0),
    ]


def test_a_matched_song_follows_the_key_through_its_own():
    keys = [Key(0, False), Key(2, False), Key(5, False)]
    songs = (make_song(name, tone(440), key=key) for name, key in zip("abc", keys, strict=True))
    jam = jam_of(*songs, commands=["match 2", "key 2", "key 3"])
    assert [song.transpose for song in jam.songs] == [0, 3, 0]


def places(value):
    """Every container in a JSON value, with each of its keys."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def test_a_mangled_file_is_refused_or_plays():
    song = make_song("a", tone(440), bpm=240.0, key=Key(2, True))
    commands = ["on 1 1", "length 1 1 2", "low 1 1 -3", "store 1", "arrange 1:2"]
    jams.save_jam("jam", jam_of(song, commands=commands))
    path, dice, outcomes = jams.jam_path("jam"), random.Random(0), set()
    whole = path.read_bytes()
    for turn in range(600):
        if turn % 2:
            at = dice.randrange(len(whole))
            path.write_bytes(whole[:at] + dice.randbytes(1) + whole[at + dice.choice([1, 9999]) :])
        else:
            document = json.loads(whole)
            container, key = dice.choice(list(places(document)))
            container[key] = dice.choice(ODD_VALUES)
            path.write_text(json.dumps(document))
        try:
            jam = jams.load_jam("jam")
            assert all(each.key.name for each in (jam, *jam.songs) if each.key)
            assert np.isfinite(rendered(jam, 0.1)).all()
            outcomes.add("played")
        except Problem:
            outcomes.add("refused")
    assert outcomes == {"played", "refused"}
