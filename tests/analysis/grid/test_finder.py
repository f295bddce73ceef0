from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.made_up import RATE, click, downbeat_error, loop, piece, song
from tuimix.analysis import cache_keys
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.grid.warnings import grid_warnings
from tuimix.analysis.separate.segments import cut_segments
from tuimix.analysis.source.features import track_beats
from tuimix.analysis.source.mixture import Mixture, mono_weights, tidy
from tuimix.audio.resample import resample
from tuimix.music import METRES, Recipe, Stated


def heard(audio, rate=RATE):
    audio = np.array(audio, np.float32)
    tidy(audio)
    return track_beats(Mixture(audio, rate, mono_weights(audio), None))


def grid_of(audio, rate=RATE, **asked):
    return find_grid(*heard(audio, rate), Recipe(**asked))


def mix(*arguments, **options):
    return sum(song(*arguments, **options).values())


@pytest.mark.parametrize("bpm", [70, 123.37, 174])
def test_a_sequenced_song_gets_its_exact_tempo_and_downbeat(bpm):
    grid = grid_of(mix(bpm, lead=0.41))
    assert (grid.beats_per_bar, grid.steady, grid.sure) == (4, True, True)
    assert grid.bpm == pytest.approx(bpm, rel=1e-5)
    assert downbeat_error(grid, bpm, 0.41) < 0.002


def test_a_waltz_is_in_three():
    grid = grid_of(mix(132, metre=3))
    assert (grid.bpm, grid.beats_per_bar) == (132, 3)
    assert downbeat_error(grid, 132, metre=3) < 0.002


def test_a_pickup_is_not_taken_for_the_first_bar():
    audio = np.concatenate([loop("drums")[-RATE // 2 :], mix()])
    assert downbeat_error(grid_of(audio), 120, 0.5) < 0.002


def test_a_long_beatless_intro_is_passed_over():
    time = np.arange(round(21.3 * RATE)) / RATE
    drone = np.outer(0.05 * np.sin(2 * np.pi * 220 * time) * np.sin(np.pi * time / 21.3), (1, 1))
    grid = grid_of(np.concatenate([drone, mix()]))
    assert grid.bpm == 120
    assert downbeat_error(grid, 120, 21.3) < 0.002


@pytest.mark.parametrize(
    "change",
    [
        lambda audio: (audio * 1e-3, RATE, 0),
        lambda audio: (np.clip(audio * 8, -1, 1), RATE, 0),
        lambda audio: (audio + 0.3, RATE, 0),
        lambda audio: (audio * (0, 1), RATE, 0),
        lambda audio: (audio * (1, -1), RATE, 0),
        lambda audio: (np.pad(audio, ((61 * RATE, 0), (0, 0))), RATE, 61),
        lambda audio: (resample(audio, RATE, 8000), 8000, 0),
        lambda audio: (resample(audio, RATE, 192000), 192000, 0),
    ],
    ids=["quiet", "clipped", "offset", "one side", "inverted", "late", "8 kHz", "192 kHz"],
)
def test_the_same_music_gets_the_same_grid(change):
    audio, rate, delay = change(mix(lead=0.25))
    grid = grid_of(audio, rate)
    assert grid.bpm == 120
    assert downbeat_error(grid, 120, 0.25 + delay) < 0.002


def test_people_who_speed_up_and_slow_down_are_followed():
    tempi = 110 + 3.5 * np.sin(np.arange(10) * 0.7)
    cells = [
        sum(loop(p, bpm, seed=n) for p in ("drums", "bass", "keys")) for n, bpm in enumerate(tempi)
    ]
    grid = grid_of(np.concatenate(cells))
    assert not grid.steady
    assert grid.bpm == pytest.approx(110, abs=1.5)
    starts = np.cumsum([len(cell) / RATE for cell in cells])[:-1]
    assert np.abs(starts[:, None] - np.array(grid.downbeats)).min(axis=1).max() < 0.02


def test_a_song_that_changes_tempo_gives_cells_from_one_steady_stretch():
    first = mix(120)
    features, tracking = heard(np.concatenate([first, mix(139)[: 16 * RATE]]))
    grid = find_grid(features, tracking, Recipe())
    assert grid.bpm == pytest.approx(120, rel=0.002)
    starts = [cell.start for cell in cut_segments(features, grid, RATE, 2) if cell.is_steady]
    assert len(starts) >= 6
    assert max(starts) < len(first) - 3.9 * RATE


def test_noise_is_marked_unsure():
    assert not grid_of(np.random.default_rng(0).normal(0, 0.1, (20 * RATE, 2))).sure


@pytest.mark.parametrize("bars", [1, 2])
def test_a_clip_of_whole_bars_is_taken_as_such(bars):
    grid = grid_of(loop("drums", 137)[: round(bars * 240 / 137 * RATE)])
    assert grid.bpm == pytest.approx(137, rel=1e-4)
    assert grid.downbeats[0] == 0


def test_what_the_user_says_is_kept():
    grid = grid_of(mix(), bpm=60, downbeat=4.5, beats_per_bar=3)
    assert (grid.bpm, grid.beats_per_bar, grid.downbeats[:2]) == (60, 3, (1.5, 4.5))


@pytest.fixture(params=["madmom", "attacks"])
def either_tracker(request, monkeypatch):
    if request.param == "attacks":
        monkeypatch.setattr(cache_keys, "has_madmom", lambda: False)


def assert_bar_lines(grid, true):
    found = [time for time in grid.downbeats if time < true[-1] + 0.03]
    assert found == pytest.approx(true, abs=0.03)


@pytest.mark.parametrize(
    ("metre", "bpm", "drums"),
    [
        ("3/4", 150, False),
        ("4/4", 96, False),
        ("5/4", 160, True),
        ("7/4", 150, True),
        ("6/8", 104, True),
        ("7/8", 236, True),
        ("9/8", 90, False),
    ],
)
def test_each_metre_is_found_in_whole_bars(either_tracker, metre, bpm, drums):
    audio, downbeats = piece(metre, bpm, bars=14, drums=drums, looseness=0.005)
    grid = grid_of(audio)
    assert (grid.metre.name, grid.bpm) == (metre, pytest.approx(bpm, rel=0.002))
    assert_bar_lines(grid, downbeats)


@pytest.mark.parametrize(
    ("beats", "silent"), [(2, False), (-1, False), (0.5, True), (1.3, True), (-0.2, False)]
)
def test_the_bar_lines_follow_an_odd_bar_a_stop_or_a_cut(either_tracker, beats, silent):
    whole, more = mix(), round(beats * RATE / 2)
    before, after = whole[: 16 * RATE], whole[16 * RATE :]
    pieces = [before, before[-more:] * (not silent)] if more > 0 else [before[:more]]
    features, tracking = heard(np.concatenate([*pieces, after]))
    grid = find_grid(features, tracking, Recipe())
    lines = [*range(0, 16, 2), *np.arange(16, 32, 2) + beats / 2]
    assert (grid.bpm, grid.steady) == (120, True)
    assert_bar_lines(grid, lines)
    starts = [cell.start / RATE for cell in cut_segments(features, grid, RATE, 2) if cell.is_steady]
    assert starts == pytest.approx([*lines[0:6:2], *lines[8::2]], abs=0.001)


def test_each_tempo_has_its_own_bar_lines_and_is_told_of(either_tracker):
    grid = grid_of(np.concatenate([mix(120)[: 32 * RATE], mix(104)[: 19 * RATE]]))
    assert grid.bpm == 120
    assert_bar_lines(grid, [*range(0, 32, 2), *(32 + np.arange(8) * 240 / 104)])
    assert "from 0:32 it is at about 104 BPM" in grid_warnings(grid, Recipe())[0]
    assert grid_warnings(grid, Recipe(sections=True)) == ()


def test_two_close_readings_are_unsure_and_the_other_can_be_had():
    features, tracking = heard(piece("2/4", 104, bars=24, drums=True)[0])
    grid = find_grid(features, tracking, Recipe())
    assert not grid.sure
    assert {grid.metre.name, grid.other.metre.name} == {"2/4", "4/4"}
    asked = Recipe(bpm=grid.other.bpm, downbeat=grid.other.downbeat).in_metre(grid.other.metre)
    other = find_grid(features, tracking, asked)
    assert (other.metre, other.sure) == (grid.other.metre, True)
    assert grid.other.downbeat in other.downbeats


@pytest.mark.parametrize("downbeat", [0.0, 0.31, 9.02])
def test_a_given_downbeat_is_exact_in_a_played_song_whose_first_beat_was_missed(downbeat):
    cells = [sum(loop(p, bpm) for p in ("drums", "bass")) for bpm in (106, 108, 110, 112, 114, 111)]
    features, tracking = heard(np.concatenate(cells))
    tracking = replace(tracking, beats=tracking.beats[tracking.beats > 0.3])
    grid = find_grid(features, tracking, Recipe(downbeat=downbeat))
    assert not grid.steady
    assert downbeat in grid.downbeats
    assert len(find_grid(features, tracking, Recipe(downbeat=downbeat + 7000)).downbeats) > 10


def test_a_stated_tempo_is_used_only_where_it_fits():
    features, tracking = heard(mix(87))
    tempi = [
        find_grid(replace(features, stated=Stated(bpm)), tracking, Recipe()).bpm
        for bpm in (None, 174, 120)
    ]
    assert tempi == [87, 174, 87]


def test_any_asked_grid_has_whole_bars_of_that_length():
    rng = np.random.default_rng(0)
    clip, noise = loop("keys"), rng.normal(0, 0.1, (RATE + 9, 2))
    songs = (mix(126), 126), (piece("7/8", 220, 10)[0], 220)
    for sound, own_bpm in (*songs, (clip, None), (noise, None)):
        features, tracking = heard(sound)
        for metre in METRES.values():
            bpm, downbeat = rng.choice([None, 30, 84, 126, 252]), rng.choice([None, 0, 0.7, 500])
            grid = find_grid(features, tracking, Recipe(bpm=bpm, downbeat=downbeat).in_metre(metre))
            assert grid.metre == metre
            if bpm:
                assert grid.bpm == pytest.approx(bpm, rel=0.03)
            elif own_bpm:
                # The music's own pulse, counted in eighths, quarters or dotted quarters.
                assert round(own_bpm / grid.bpm, 2) in (0.5, 1, 1.5, 2, 3)
            elif sound is clip:
                count = len(sound) / RATE * grid.bpm / 60 / metre.beats
                assert count == pytest.approx(round(count), abs=0.01)
            assert set(grid.downbeats) <= set(grid.beats)
            bars = np.diff(grid.downbeats) * grid.bpm / 60 / metre.beats
            assert not len(bars) or np.median(bars) == pytest.approx(1, abs=0.03)
            assert cut_segments(features, grid, RATE, 2)


@pytest.mark.parametrize(("bpm", "beats"), [(60, 4), (52, 3)])
def test_a_slow_click_is_counted_click_by_click_from_its_accent(bpm, beats):
    audio, downbeats = click(bpm, beats, bars=4)
    grid = grid_of(audio[round(60 / bpm * RATE) :])
    assert (grid.bpm, grid.beats_per_bar, grid.sure) == (bpm, beats, True)
    assert grid.downbeats == pytest.approx(downbeats[1:] - 60 / bpm, abs=0.002)


@pytest.fixture
def no_madmom(monkeypatch):
    monkeypatch.setattr(cache_keys, "has_madmom", lambda: False)


def test_a_part_that_drags_moves_no_bar_line_while_the_samples_recur_in_time(no_madmom):
    drums = np.tile(loop("drums"), (4, 1))
    audio = np.vstack([drums, np.roll(drums, round(0.03 * RATE), axis=0)]) / 2
    # Hiss that is the same in every bar, and drums whose noise never is.
    audio *= np.random.default_rng(0).choice([-1, 1], (len(audio), 1))
    audio += np.tile(
        loop("keys") + np.random.default_rng(1).normal(0, 0.005, (4 * RATE, 1)), (8, 1)
    )
    grid = grid_of(audio)
    assert np.diff(grid.downbeats) == pytest.approx(2, abs=1e-4)


def test_an_intro_that_plays_off_the_beat_keeps_the_bar_lines_of_its_first_sound(no_madmom):
    band = sum(loop(part) for part in ("drums", "bass", "keys"))
    intro = np.roll(np.tile(band, (2, 1)), -RATE // 4, axis=0)
    grid = grid_of(np.vstack([intro, np.tile(band, (5, 1))]))
    assert_bar_lines(grid, np.arange(0, 28, 2))


def test_chord_changes_outvote_a_first_sound_on_beat_three(no_madmom):
    bar = np.arange(2 * RATE) / RATE
    chords = ((220, 262, 330), (175, 220, 262), (196, 247, 294), (165, 208, 247))
    held = np.concatenate([sum(np.sin(2 * np.pi * f * bar) for f in chord) for chord in chords])
    drums = np.tile(loop("drums")[:RATE], (16, 1))
    audio = drums + 0.005 * np.tile(held, 2)[:, None]
    assert downbeat_error(grid_of(audio[RATE:]), 120, 1) < 0.01
