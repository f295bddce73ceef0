"""Each control, measured on rendered sound."""

import numpy as np
import pytest

from tests.engine.kit import (
    RATE,
    Stage,
    decibels,
    edited,
    hits,
    jam_of,
    make_song,
    noise,
    onsets,
    pitch_of,
    rendered,
    roughness,
    tone,
)
from tuimix.audio.limiter import CEILING
from tuimix.engine.playback.offline import render_jam, scene_sound, tile_sound


def heard(sound, *commands, beats=4, **song):
    return rendered(jam_of(make_song("a", sound, **song), commands=["on 1 1", *commands]), beats)


def test_a_loop_at_its_own_tempo_comes_out_bit_for_bit_from_the_first_sample():
    song = make_song("a", noise())
    assert np.array_equal(heard(noise(), beats=8), np.tile(song.loops[0].audio, (2, 1)))


@pytest.mark.parametrize(
    ("command", "change"), [("gain 1 1 -6", -6), ("gain 1 1 7.5", 7.5), ("master -20", -20)]
)
def test_gain_is_within_a_tenth_of_a_decibel(command, change):
    assert decibels(heard(noise(), command), heard(noise())) == pytest.approx(change, abs=0.01)


def test_songs_start_at_matched_loudness_and_keep_their_balance():
    loud = heard(noise(level=0.1), loudness=-6.0)
    assert decibels(loud, heard(noise(level=0.01), loudness=-26.0)) == pytest.approx(0, abs=0.01)
    assert decibels(loud, heard(noise(level=0.01), loudness=-6.0)) == pytest.approx(20, abs=0.01)


def test_pan_keeps_the_power():
    left = heard(tone(440), "pan 1 1 -1")
    assert not left[:, 1].any()
    assert decibels(left, heard(tone(440))) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("semitones", [-12, -1, 2, 12])
def test_pitch_is_within_five_cents_and_the_length_stays(semitones):
    audio = heard(tone(220), f"pitch 1 1 {semitones}", beats=8)
    assert 1200 * np.log2(pitch_of(audio[: 2 * RATE]) / 220) == pytest.approx(
        100 * semitones, abs=5
    )
    assert np.array_equal(audio[: 2 * RATE], audio[2 * RATE :])


@pytest.mark.parametrize("band", ["low", "mid", "high"])
def test_a_kill_takes_out_its_band_and_leaves_the_others(band):
    for name, hertz in {"low": 80, "mid": 900, "high": 9000}.items():
        change = decibels(heard(tone(hertz), f"{band} 1 1 kill"), heard(tone(hertz)))
        assert change < -35 if name == band else abs(change) < 0.2


@pytest.mark.parametrize(("amount", "passed", "stopped"), [(-0.6, 100, 4000), (0.6, 6000, 100)])
def test_the_filter_sweeps_both_ways(amount, passed, stopped):
    command = f"filter 1 1 {amount}"
    assert abs(decibels(heard(tone(passed), command), heard(tone(passed)))) < 0.5
    assert decibels(heard(tone(stopped), command), heard(tone(stopped))) < -50


def test_reverse_plays_the_samples_backwards():
    assert np.array_equal(heard(noise(), "reverse 1 1"), heard(noise())[::-1])


@pytest.mark.parametrize(
    ("command", "beats_apart"),
    [("speed 1 1 half", 8), ("speed 1 1 2", 2), ("length 1 1 1", 1), ("length 1 1 3", 3)],
)
def test_speed_and_length_set_how_often_a_loop_comes_round(command, beats_apart):
    audio = heard(hits(2000, [0]), command, beats=11.5)
    assert onsets(audio) / (RATE / 2) == pytest.approx(np.arange(0, 12, beats_apart), abs=0.004)
    assert pitch_of(audio) == pytest.approx(2000, rel=0.01)


def test_a_song_at_double_the_tempo_is_not_stretched():
    assert np.array_equal(heard(noise(), "tempo 60", beats=2), heard(noise()))


def test_solo_hears_one_loop_alone_even_if_it_is_off():
    jam = jam_of(make_song("a", noise(1), noise(2)))
    assert np.array_equal(
        rendered(edited(jam, "on 1 1", "solo 1 2"), 2), rendered(edited(jam, "on 1 2"), 2)
    )


def test_ten_loud_loops_do_not_clip():
    song = make_song("a", *(noise(seed, 0.3) for seed in range(10)))
    audio = rendered(jam_of(song, commands=[f"on 1 {n}" for n in range(1, 11)]), 4)
    assert 0.85 < np.abs(audio).max() <= np.float32(CEILING)


@pytest.mark.parametrize(
    "command",
    ["gain 1 1 -30", "pan 1 1 1", "low 1 1 kill", "filter 1 1 0.7", "pitch 1 1 3", "reverse 1 1",
     "speed 1 1 2", "length 1 1 1", "tempo 97.3", "master 6", "solo 1 2", "off 1 1", "remove 1"],
)  # fmt: skip
def test_no_change_clicks(command):
    stage = Stage(jam_of(make_song("a", tone(110.5), tone(163)), commands=["on 1 1"]))
    stage.run(0.37)
    stage.do(command)
    stage.run(3)
    assert roughness(stage.heard) < 1e-4


def test_a_sweep_has_no_zipper_and_no_gap():
    stage = Stage(jam_of(make_song("a", tone(110)), commands=["on 1 1"]))
    for step in range(100):
        stage.do(f"filter 1 1 {-step / 200}", f"gain 1 1 {-step / 100}", f"high 1 1 {-step / 5}")
        stage.run(0.006, block=256)
    assert roughness(stage.heard) < 1e-4
    assert np.abs(stage.heard[:25600]).reshape(50, -1).max(axis=1).min() > 0.08


def test_two_tempi_keep_their_onsets_for_ten_minutes():
    slow = make_song("slow", hits(2000, range(0, 8, 2)), bpm=94.5, bars=2)
    fast = make_song("fast", hits(3000, range(1, 8, 2)), bpm=136.0, bars=2, rate=48000)
    for bpm in (120, 121.3):
        jam = jam_of(slow, fast, commands=["on 1 1", "on 2 1", f"tempo {bpm}"])
        beat = 60 / bpm * RATE
        blocks = render_jam(jam, round(1199.5 * beat), RATE)
        loud = np.concatenate([np.abs(block[:, :1]) > 0.03 for block in blocks])
        assert np.abs(onsets(loud) - np.arange(1200) * beat).max() < 0.001 * RATE


def test_three_against_four_shares_the_beat():
    jam = jam_of(
        make_song("four", tone(200)), make_song("three", hits(2000, [0]), metre=3, bpm=100.0)
    )
    audio = rendered(edited(jam, "on 2 1"), 11.5)
    assert onsets(audio) / (RATE / 2) == pytest.approx([0, 3, 6, 9], abs=0.004)


def test_a_tile_and_a_scene_come_as_seamless_turns_of_what_is_heard():
    commands = ["on 1 1", "low 1 1 -9", "gain 1 1 -3", "length 1 1 3", "tempo 101.7"]
    jam = jam_of(make_song("a", tone(111)), commands=commands)
    turn = tile_sound(jam, jam.songs[0], jam.songs[0].tiles[0], RATE)
    assert np.allclose(turn[2000:-2000], rendered(jam, 3)[2000:-2000], atol=1e-5)
    mix, beats = scene_sound(jam, None, RATE)
    assert (beats, len(mix)) == (12, round(12 * 60 / 101.7 * RATE))
    assert roughness(np.tile(turn, (2, 1))) < 1e-4
    assert roughness(np.tile(mix, (2, 1))) < 1e-4
