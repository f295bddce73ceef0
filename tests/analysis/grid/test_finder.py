import numpy as np
import pytest

from tests.analysis.made_up import RATE, downbeat_error, loop, song
from tuimix.analysis import cache_keys
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.separate.cells import cut_cells
from tuimix.analysis.source.features import track_beats
from tuimix.analysis.source.mixture import Mixture, mono_weights, tidy
from tuimix.audio.resample import resample
from tuimix.music import Recipe


def heard(audio, rate=RATE):
    audio = np.array(audio, np.float32)
    tidy(audio)
    return track_beats(Mixture(audio, rate, mono_weights(audio), None))


def grid_of(audio, rate=RATE, **asked):
    return find_grid(*heard(audio, rate), Recipe(**asked))


def mix(*arguments, **options):
    return sum(song(*arguments, **options).values())


@pytest.mark.parametrize("bpm", [70, 94.5, 123.37, 150, 174])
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
    starts = [cell.start for cell in cut_cells(features, grid, RATE, 2) if cell.is_steady]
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


@pytest.mark.parametrize("metre", [3, 4])
def test_the_attacks_take_over_without_madmom(monkeypatch, metre):
    monkeypatch.setattr(cache_keys, "has_madmom", lambda: False)
    grid = grid_of(mix(126, metre, lead=0.3))
    assert (grid.bpm, grid.beats_per_bar) == (126, metre)
    assert downbeat_error(grid, 126, 0.3, metre) < 0.002
