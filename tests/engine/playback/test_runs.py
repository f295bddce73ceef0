"""A voice of two bars, at 120 BPM. Each of its lines is one note, by which it is known."""

import numpy as np
import pytest
from msgspec.structs import replace

from tests.engine.kit import RATE, Stage, edited, jam_of, rendered, roughness, sung_beats, sung_song
from tuimix.engine.commands.edits import with_tiles
from tuimix.engine.commands.scenes import with_updated_scene
from tuimix.engine.playback import offline
from tuimix.engine.playback.offline import SoundsOnDemand
from tuimix.engine.recording.take import Take
from tuimix.library.songs import samples_of
from tuimix.library.sounds import load_sound, preview_id, store_preview
from tuimix.phrase import timeline_stretches

FIRST, SECOND = 300, 500
LINES = {FIRST: (-1, 2.5), SECOND: (3.25, 8.5)}


@pytest.fixture
def song(home):
    return sung_song("song", LINES)


def performed(jam, beats, *moves, sounds=None):
    """Each move is a beat, and a command or a scene's number."""
    stage, done = Stage(jam, sounds), 0
    for beat, move in (*moves, (beats, None)):
        stage.run((beat - done) / 2)
        done = beat
        if move:
            (stage.scene if isinstance(move, int) else stage.do)(move)
    return stage


def lines_of(audio, bpm=120.0):
    return sung_beats(audio, FIRST, bpm), sung_beats(audio, SECOND, bpm)


def test_it_loops_as_its_wrapped_turn_but_begins_without_its_tail(song):
    heard, loop = rendered(jam_of(song, commands=["on 1 2"]), 16), song.loops[1]
    np.testing.assert_allclose(heard[len(loop.audio) :], loop.audio, atol=1e-6)
    assert lines_of(heard) == ([(0, 2.5), (7, 10.5), (15, 16)], [(3.25, 8.5), (11.25, 16)])


@pytest.mark.parametrize(
    ("on", "off", "first", "second"),
    [
        pytest.param(5, 13, [(7, 10.5)], [(11.25, 16.5)], id="at its seam"),
        pytest.param(1, 5, [], [(3.25, 8.5)], id="in at its second line"),
        pytest.param(5, 9, [(7, 10.5)], [], id="out before its second line"),
        pytest.param(5, 11.6, [(7, 10.5)], [(11.25, 16.5)], id="a line that has begun is ended"),
    ],
)
def test_it_comes_in_and_goes_out_with_whole_lines(song, on, off, first, second):
    jam = jam_of(song, commands=["on 1 1", "gain 1 1 -60"])
    heard = performed(jam, 20, (on, "on 1 2"), (off, "off 1 2")).heard
    assert lines_of(heard) == (first, second)
    assert roughness(heard) < 1e-4


def test_too_late_for_a_pickup_it_comes_and_goes_by_the_bar_line_without_a_click(song):
    jam = jam_of(song, commands=["on 1 1", "gain 1 1 -60"])
    heard = performed(jam, 20, (7.4, "on 1 2"), (15.4, "off 1 2")).heard
    assert lines_of(heard) == ([(7.5, 10.5), (15, 15.5)], [(11.25, 16.5)])
    assert roughness(heard) < 1e-4


def test_a_change_that_waits_for_no_beat_waits_for_no_line(song):
    jam = jam_of(song, commands=["on 1 2", "quantize off"])
    assert lines_of(performed(jam, 10, (5, "off 1 2")).heard) == ([(0, 2.5)], [(3.25, 5)])


def test_a_voice_that_goes_back_to_its_top_sings_its_pickup_and_no_stray_line(song):
    stage = performed(jam_of(song, commands=["on 1 2"]), 1)
    at = stage.scheduler.next_launch()
    stage.scheduler.change(stage.scheduler.jam, at, at)
    stage.run(4.5)
    assert lines_of(stage.heard) == ([(0, 2.5), (3, 6.5)], [(7.25, 10)])


@pytest.mark.parametrize("bars", [1, 2])
def test_a_scene_that_only_changes_its_settings_loses_nothing(song, bars):
    commands = ["on 1 2", "store 1", "pan 1 2 0.1", "store 2", f"arrange 1:{bars} 2:{4 - bars}"]
    heard = rendered(jam_of(song, commands=commands), 24, timeline=True)
    assert lines_of(heard) == ([(3, 6.5), (11, 14.5)], [(7.25, 12.5), (15.25, 20.5)])


def test_a_timeline_has_room_for_a_long_pickup_and_for_the_last_tail(home):
    song = sung_song("song", {FIRST: (-3, 2.5), SECOND: (3.25, 9.5)}, lead_in=3, tail=1.5)
    commands = ["store 1", "on 1 2", "store 2", "tempo 100"]
    jam = jam_of(song, commands=[*commands, "arrange 1:1 2:2"])
    assert offline.bars_before(jam, timeline_stretches(jam)) == 0
    assert offline.tail_frames(jam, RATE) == pytest.approx(1.5 * 0.6 * RATE, abs=2)
    assert lines_of(rendered(jam, 16, timeline=True), 100) == ([(1, 6.5)], [(7.25, 13.5)])
    opening = edited(jam, "arrange 2:2")
    assert offline.bars_before(opening, timeline_stretches(opening)) == 1
    assert lines_of(rendered(opening, 16, timeline=True), 100) == ([(1, 6.5)], [(7.25, 13.5)])


def test_backwards_its_tail_is_its_pickup(song):
    jam = jam_of(song, commands=["on 1 1", "gain 1 1 -60", "reverse 1 2"])
    heard = performed(jam, 20, (5, "on 1 2"), (13, "off 1 2")).heard
    assert lines_of(heard) == ([(13.5, 17)], [(7.5, 12.75)])


def test_shortened_it_repeats_its_first_beats_alone(song):
    heard = rendered(jam_of(song, commands=["on 1 2", "length 1 2 3"]), 6)
    assert lines_of(heard) == ([(0, 2.5), (3, 5.5)], [])
    assert roughness(heard) < 1e-4


def test_a_take_plays_pickups_and_tails_again_exactly(song):
    stage = performed(jam_of(song, commands=["on 1 1"]), 12, (1, "on 1 2"), (5, "off 1 2"))
    frames = len(stage.heard)
    take = Take(RATE, stage.mixer.clock.frame - frames, frames, tuple(stage.mixer.changes))
    np.testing.assert_array_equal(np.concatenate(list(take.render())), stage.heard)


def test_a_preview_has_the_edges_of_its_sound(song):
    loop = song.loops[1]
    store_preview(loop.sound, samples_of(loop, song))
    preview = preview_id(loop.sound)
    assert len(load_sound(preview).lead_in) == len(loop.lead_in)
    jam = jam_of(song, commands=["on 1 1", "gain 1 1 -60"])
    jam = with_tiles(jam, [2], lambda tile: replace(tile, sound=preview))
    heard = performed(jam, 20, (5, "on 1 2"), (13, "off 1 2")).heard
    assert lines_of(heard) == ([(7, 10.5)], [(11.25, 16.5)])


def test_it_sings_on_at_the_old_pitch_until_the_new_is_ready(song):
    class NeverTransposed(SoundsOnDemand):
        def get(self, sound):
            return None if sound.semitones else super().get(sound)

    moves = (1, "pitch 1 2 4"), (5, "off 1 2")
    heard = performed(jam_of(song, commands=["on 1 2"]), 10, *moves, sounds=NeverTransposed()).heard
    assert lines_of(heard) == ([(0, 2.5)], [(3.25, 8.5)])


def test_once_it_plays_from_its_own_start_and_goes_off(song):
    jam = jam_of(song, commands=["on 1 1", "gain 1 1 -60", "once 1 2", "start-bar 1 2 2"])
    stage = performed(jam, 28, (1, "toggle 1 2"), (14, "toggle 1 2"))
    assert lines_of(stage.heard) == ([(3, 6.5), (15, 18.5)], [(7.25, 12.5), (19.25, 24.5)])
    assert [tile.id for _, tile in stage.scheduler.jam.playing] == [1]


def test_once_with_no_beat_to_wait_for_it_begins_with_its_pickup(song):
    jam = jam_of(song, commands=["once 1 2", "quantize off"])
    heard = performed(jam, 14, (2, "toggle 1 2")).heard
    assert lines_of(heard) == ([(2, 5.5)], [(6.25, 11.5)])


def test_a_loop_that_is_told_to_play_once_ends_its_turn(song):
    stage = performed(jam_of(song, commands=["on 1 2"]), 20, (10, "once 1 2"))
    assert lines_of(stage.heard) == ([(0, 2.5), (7, 10.5)], [(3.25, 8.5), (11.25, 16.5)])
    assert not stage.scheduler.jam.playing


def test_once_it_plays_in_each_step_that_has_it_and_its_scene_stays_whole(home):
    shout = sung_song("song", {FIRST: (0, 1)}, bars=1, lead_in=0, tail=0)
    jam = jam_of(shout, commands=["once 1 2", "on 1 2", "store 1", "arrange 1:1 1:2 1:2"])
    assert sung_beats(rendered(jam, 24, timeline=True), FIRST) == [(0, 1), (4, 5), (12, 13)]
    stage = performed(jam, 14, (5, 1))
    assert sung_beats(stage.heard, FIRST) == [(0, 1), (8, 9)]
    after = stage.scheduler.jam
    assert not (after.playing or after.changed_scene)
    assert with_updated_scene(after, after.scene(1)).scenes == jam.scenes
