"""The jam has one phrase, live and in a render. A bar lasts a second here."""

import numpy as np
import pytest
from msgspec.structs import replace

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
from tuimix.engine.playback.offline import tile_sound
from tuimix.phrase import phrase_bars
from tuimix.problems import Problem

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
    assert stage.scheduler.top == 12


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


@pytest.fixture
def singer():
    return song_in_sections(
        "c", {"vocal": (noise(7), 8), "pad": (noise(8), 8)}, {"A": ["vocal", "pad"]}
    )


def assert_duet(audio, bar, song, singer, chords, **own):
    ((label, own_bar),) = own.items()
    expected = bar_of(song, "chords", chords) + bar_of(singer, label, own_bar)
    assert np.allclose(audio[bar * RATE :][: RATE - CUED_FADE], expected[:-CUED_FADE], atol=1e-6)


def test_a_tile_of_another_song_falls_in_where_a_render_has_it(song, singer):
    stage = Stage(jam_of(song, singer))
    stage.run(0.5)
    stage.do("on 1 3")
    stage.run(3)
    stage.do("on 2 1")
    stage.run(2.6)
    assert_duet(stage.heard, 4, song, singer, 3, vocal=3)
    assert np.allclose(
        stage.heard[4 * RATE :][:RATE], rendered(stage.scheduler.jam, 16)[3 * RATE :], atol=1e-6
    )


def test_a_song_starts_from_its_top_where_no_loop_would_jump(song, singer):
    stage = Stage(jam_of(song, singer, commands=["on 1 1"]))
    stage.run(2.5)
    stage.do("on 2 1")
    stage.run(1.6)
    assert_bar(stage.heard - np.resize(song.loops[0].audio, stage.heard.shape), 3, singer, vocal=0)


def test_a_section_takes_every_song_to_the_top(song, singer):
    stage = Stage(
        jam_of(
            song,
            singer,
            commands=["on 1 3"],
        )
    )
    stage.run(2.5)
    stage.section(2, 1)
    stage.do("off 2 2")
    stage.run(1.6)
    assert_duet(stage.heard, 3, song, singer, 0, vocal=0)


@pytest.mark.parametrize(("loop", "label", "bar"), [(1, "vocal", 0), (2, "pad", 4)])
@pytest.mark.parametrize("live", [False, True])
def test_a_step_keeps_songs_in_one_bar_and_a_voice_enters_at_its_top(
    song, singer, loop, label, bar, live
):
    jam = jam_of(
        song, singer, commands=["on 1 3", "store 2", f"on 2 {loop}", "store 4", "arrange 2:4 4:8"]
    )
    if live:
        stage = Stage(edited(jam, "scene 2"))
        stage.run(3.5)
        stage.scene(4)
        stage.run(2.6)
    audio = stage.heard if live else rendered(jam, 24, timeline=True)
    assert_duet(audio, 4, song, singer, bar, **{label: bar})
    assert_duet(audio, 5, song, singer, bar + 1, **{label: bar + 1})


def test_a_scene_that_takes_a_loop_away_lets_the_voice_sing_on(song, singer):
    scenes = ["on 1 3", "on 2 1", "store 1", "off 1 3", "store 2", "arrange 1:2 2:2"]
    assert_bar(
        rendered(jam_of(song, singer, commands=scenes), 16, timeline=True), 2, singer, vocal=2
    )


def test_quantize_phrase_waits_for_the_top(song, singer):
    stage = Stage(jam_of(song, singer, commands=["on 1 4", "quantize phrase"]))
    stage.run(1.5)
    stage.do("on 2 1", "off 1 4")
    stage.run(3.6)
    assert_bar(stage.heard, 3, song, bass_B=3)
    assert_bar(stage.heard, 4, singer, vocal=0)


def test_a_starting_bar_holds_live_in_scenes_and_in_an_export(song, singer):
    jam = jam_of(
        song, singer, commands=["on 1 3", "on 2 1", "store 1", "start-bar 2 1 3", "arrange 1:8"]
    )
    assert_duet(rendered(jam, 8, timeline=True), 1, song, singer, 1, vocal=3)
    assert_bar(tile_sound(jam, *jam.playing[1], RATE), 0, singer, vocal=2)
    assert edited(jam, "start-bar 2 1 1", "start-bar 2 1 down").songs[1].tiles[0].start_beat == 28
    with pytest.raises(Problem, match=r"no bar 9\. Choose from 1 to 8"):
        edited(jam, "start-bar 2 1 9")


@pytest.mark.parametrize(
    ("beats", "bars"), [([], 4), ([4], 4), ([8, 32], 8), ([12], 3), ([12, 16], 12), ([132, 32], 33)]
)
def test_a_phrase_lasts_until_its_loops_begin_together(jam, beats, bars):
    assert phrase_bars((replace(jam.songs[0].tiles[0], beats=each) for each in beats), jam) == bars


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
