"""Songs with sections start at the top of their phrase. A bar lasts a second here."""

import numpy as np
import pytest

from tests.engine.kit import (
    RATE,
    Stage,
    edited,
    jam_of,
    make_song,
    noise,
    rendered,
    song_in_sections,
)
from tuimix.engine.playback.mixer import CUED_FADE

LOOPS = {
    "drums": (noise(1), 1),
    "bass": (noise(2), 8),
    "chords": (noise(3), 8),
    "bass B": (noise(4), 4),
    "vocal B": (noise(5), 4),
}
SECTIONS = {"chorus": ["drums", "bass", "chords"], "B": ["drums", "bass B", "vocal B"]}


@pytest.fixture
def song():
    return song_in_sections("a", LOOPS, SECTIONS)


@pytest.fixture
def jam(song):
    return jam_of(song, make_song("b", noise(6), bpm=240.0, bars=2))


def bar_of(song, label, bar):
    loop = next(loop for loop in song.loops if loop.label == label)
    return loop.audio[bar % loop.bars * RATE :][:RATE]


def assert_bar(audio, bar, song, start=0, **bars):
    """The audio's bar is the sum of these loops' bars. All count from 0."""
    expected = sum(bar_of(song, label.replace("_", " "), own) for label, own in bars.items())
    span = slice(start, RATE - CUED_FADE)
    assert np.allclose(audio[bar * RATE :][span], expected[span], atol=1e-6)


def test_a_song_joins_at_the_top_and_its_other_tiles_fall_in(jam, song):
    stage = Stage(jam)
    stage.run(2.5)
    stage.do("toggle 1 2")
    stage.run(2)
    stage.do("toggle 1 3")
    stage.run(2)
    assert_bar(stage.heard, 3, song, bass=0)
    assert_bar(stage.heard, 5, song, bass=2, chords=2)
    assert stage.scheduler.heard_offsets == {"a": 12}


def test_a_section_starts_from_its_first_bar_in_place_of_the_last(jam, song):
    stage = Stage(edited(jam, "section 1 1"))
    stage.run(2.3)
    stage.section(1, 2)
    stage.do("gain 2 1 -3")
    stage.run(2)
    stage.section(1, 2)
    stage.run(2)
    assert_bar(stage.heard, 2, song, drums=0, bass=2, chords=2)
    assert_bar(stage.heard, 3, song, drums=0, bass_B=0, vocal_B=0)
    assert_bar(stage.heard, 4, song, drums=0, bass_B=1, vocal_B=1)
    assert_bar(stage.heard, 5, song, drums=0, bass_B=0, vocal_B=0)


def test_swapping_one_tile_for_another_of_the_section_keeps_the_place(jam, song):
    stage = Stage(edited(jam, "on 1 2"))
    stage.run(2.3)
    stage.do("off 1 2")
    stage.do("on 1 3")
    stage.run(2)
    assert_bar(stage.heard, 3, song, chords=3)


def test_a_tile_that_is_replaced_plays_out_its_bar(jam, song):
    stage = Stage(edited(jam, "on 1 2"))
    stage.run(2.3)
    stage.do("toggle 1 4")
    stage.run(2)
    assert_bar(stage.heard, 2, song, bass=2)
    assert_bar(stage.heard, 3, song, bass_B=0)


def test_a_song_that_has_been_silent_starts_again(jam, song):
    stage = Stage(edited(jam, "on 1 2"))
    stage.run(0.5)
    stage.do("off 1 2")
    stage.run(2)
    stage.do("on 1 2")
    stage.run(2)
    assert_bar(stage.heard, 3, song, bass=0)


@pytest.mark.parametrize("quantize", ["beat", "off"])
def test_joining_inside_a_bar_keeps_to_the_jams_bar_line(jam, song, quantize):
    stage = Stage(edited(jam, f"quantize {quantize}"))
    stage.run(3.3)
    stage.do("on 1 2")
    stage.run(2)
    assert_bar(stage.heard, 3, song, RATE // 2, bass=0)
    assert_bar(stage.heard, 4, song, bass=1)


def test_a_song_without_sections_joins_as_if_it_had_played_from_bar_one(jam):
    stage = Stage(jam)
    stage.run(0.5)
    stage.do("on 2 1")
    stage.run(2)
    whole = rendered(stage.scheduler.jam, 12)
    assert np.array_equal(stage.heard[RATE:], whole[RATE : len(stage.heard)])


@pytest.fixture
def piece(jam):
    scenes = ["on 1 1", "store 1", "on 1 2", "store 2", "on 1 3", "store 3", "section 1 2"]
    return edited(jam, *scenes, "store 4", "on 2 1", "store 5", "arrange 1:1 2:2 3:1 4:1 5:2")


def test_a_timeline_starts_each_section_from_the_top_and_builds_within_one(piece, song):
    audio = rendered(piece, 28, timeline=True)
    assert_bar(audio, 1, song, drums=0, bass=0)
    assert_bar(audio, 3, song, drums=0, bass=2, chords=2)
    assert_bar(audio, 4, song, drums=0, bass_B=0, vocal_B=0)


@pytest.mark.parametrize("bar", [1, 2, 3])
def test_a_piece_sounds_the_same_whenever_it_is_started(piece, bar):
    stage = Stage(edited(piece, "section 1 1"))
    stage.run(bar - 0.5)
    stage.scheduler.start_timeline()
    assert stage.scheduler.heard_downbeat == 0
    stage.run(8)
    assert stage.scheduler.heard_downbeat == 4 * bar
    live = stage.heard[bar * RATE :][: 7 * RATE]
    assert np.allclose(live, rendered(piece, 28, timeline=True), atol=1e-6)
