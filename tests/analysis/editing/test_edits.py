from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.made_up import RATE, loop, sdr
from tuimix.analysis.editing.edits import next_alternative, split_tile, subtract_tile
from tuimix.analysis.grid.corrections import correct_grid
from tuimix.library.corrections import corrected
from tuimix.library.songs import load_song, save_song
from tuimix.music import Grid, Loop, Metre, Reading, Recipe, Song
from tuimix.problems import Problem


def song_of(*loops, bpm=120):
    return save_song(
        Song("a", "b", "a.wav", "A", RATE, 16, Grid(bpm, 4, (0.25, 2.25, 4.25)), loops)
    )


def tile(*parts, **fields):
    return Loop(sum(loop(part) for part in parts), " ".join(parts), 2, **fields)


def test_runners_up_come_round_in_turn_and_keep_the_label():
    song = song_of(
        tile("drums", method="1", runners_up=(tile("bass", method="2"), tile("keys", method="3")))
    )
    seen = []
    for _ in range(3):
        song = load_song(next_alternative(song, 0).id)
        seen.append((song.loops[0].label, song.loops[0].method))
    assert seen == [("drums", "2"), ("drums", "3"), ("drums", "1")]
    with pytest.raises(Problem, match="no alternative"):
        next_alternative(song_of(tile("drums")), 0)


def test_one_tile_is_taken_out_of_another_and_the_old_take_is_kept():
    song = song_of(tile("drums", "keys"), tile("drums"))
    edited = subtract_tile(song, 0, song, 1).loops[0]
    assert sdr(edited.audio, loop("keys")) > 30
    assert np.array_equal(edited.runners_up[0].audio, song.loops[0].audio)
    with pytest.raises(Problem, match="Nothing is left"):
        subtract_tile(song, 1, song, 1)


@pytest.mark.parametrize("into", ["stems", "harmonic"])
def test_a_split_adds_cleaner_tiles_with_labels_of_their_own(into):
    whole = tile("drums", "keys")
    loops = split_tile(song_of(whole), 0, into).loops
    assert np.array_equal(loops[0].audio, whole.audio)
    assert len({each.label for each in loops}) == len(loops)
    for part in ("drums", "keys"):
        assert max(sdr(each.audio, loop(part)) for each in loops[1:]) > 6


@pytest.mark.parametrize(
    ("fix", "value", "expected"),
    [
        ("halve", None, Recipe(bpm=60)),
        ("double", None, Recipe(bpm=240)),
        ("later", None, Recipe(downbeat=0.75)),
        ("earlier", None, Recipe(downbeat=1.75)),
        ("metre", None, Recipe(beats_per_bar=3)),
        ("5/4", None, Recipe(beats_per_bar=5)),
        ("7/8", None, Recipe(beats_per_bar=7, beat_eighths=1)),
        ("12/8", None, Recipe(beats_per_bar=4, beat_eighths=3)),
        ("bpm", 81.3, Recipe(bpm=80)),
        ("bpm", 101, Recipe(bpm=101)),
    ],
)
def test_each_grid_fix_is_remembered(fix, value, expected):
    assert correct_grid(song_of(), fix, value) == expected
    assert corrected(Recipe(), "b") == expected


def test_the_other_reading_is_taken_whole_where_there_is_one():
    song = song_of()
    with pytest.raises(Problem, match="no other reading"):
        correct_grid(song, "other")
    song = replace(song, grid=replace(song.grid, other=Reading(320, Metre(7, 1), 1.5)))
    correct_grid(song, "other")
    expected = Recipe(bpm=320, downbeat=1.5, beats_per_bar=7, beat_eighths=1)
    assert corrected(Recipe(), "b") == expected
    assert corrected(Recipe(beats_per_bar=4), "b").metre == Metre(4)


def test_a_tempo_out_of_range_is_refused_and_not_remembered():
    with pytest.raises(Problem, match="out of range"):
        correct_grid(song_of(bpm=170), "double")
    assert corrected(Recipe(), "b") == Recipe()


def test_a_correction_from_a_newer_version_is_set_aside_not_overwritten(home):
    (folder := home / "data" / "corrections").mkdir(parents=True)
    (folder / "b.json").write_text('{"format": 3}')
    assert corrected(Recipe(), "b") == Recipe()
    correct_grid(song_of(), "halve")
    assert '{"format": 3}' in [path.read_text() for path in folder.iterdir()]
