import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.audio.drums import DRUMS, beat, rock
from tests.engine.kit import RATE, decibels, roughness, tone
from tuimix.audio.resample import resample
from tuimix.audio.slicing import cut_out, kit_of, slice_at_hits, slice_evenly

STEPS = st.dictionaries(
    st.integers(1, 15), st.tuples(st.sampled_from(list(DRUMS)), st.floats(0.5, 1)), max_size=10
)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(STEPS, st.floats(0.1, 0.16))
def test_slices_start_just_before_their_hits_and_in_order_give_the_loop_back(steps, sixteenth):
    hits = [(0, "kick", 1), *((n * sixteenth, *steps[n]) for n in sorted(steps))]
    audio = beat(hits, 16 * sixteenth)
    slices = slice_at_hits(audio, RATE, drums=True)
    starts = np.array([piece.start * len(audio) / RATE for piece in slices])
    early = [time for time, *_ in hits] - starts
    assert np.all((early >= 0) & (early < 0.008))
    joined = np.concatenate([cut_out(audio, RATE, piece) for piece in slices])
    assert decibels(joined - audio, audio) < -22


@pytest.mark.parametrize("rate", [22050, 44100, 96000])
def test_drums_are_named(rate):
    slices = slice_at_hits(resample(rock(2 * RATE, 4, RATE), RATE, rate), rate, drums=True)
    assert [piece.kind for piece in slices] == ["kick", "hat", "snare", "hat"] * 2


def test_kicks_are_found_under_a_wash_of_cymbals():
    times = np.arange(8) * 0.25
    wash = np.random.default_rng(0).normal(0, 0.25, (2 * RATE, 2))
    audio = (beat([(time, "kick", 1) for time in times], 2) + wash).astype(np.float32)
    starts = [2 * piece.start for piece in slice_at_hits(audio, RATE, drums=True, loops=True)]
    assert starts == pytest.approx(times, abs=0.02)


def test_a_slice_of_a_held_note_has_no_click_at_either_end():
    audio = tone(110, 0.5)(RATE, 4, RATE)
    for piece in slice_evenly(audio, RATE, 7, drums=False):
        assert roughness(np.pad(cut_out(audio, RATE, piece), ((8, 8), (0, 0)))) < 0.01


def test_a_first_hit_that_comes_early_is_taken_from_the_loops_end():
    audio = beat([(-0.02, "kick", 1), (0.5, "snare", 1)], 1)
    first, second = slice_at_hits(audio, RATE, drums=True, loops=True)
    assert (first.start, second.end) == pytest.approx((-0.022, 0.978), abs=0.002)


def test_too_many_hits_leave_the_strongest_or_a_kit():
    audio = rock(8 * RATE, 16, RATE)
    strongest = slice_at_hits(audio, RATE, drums=True, most=16)
    assert [piece.kind for piece in strongest] == ["kick", "snare"] * 8
    every = slice_at_hits(audio, RATE, drums=True)
    kit = kit_of(audio, RATE, every, 4)
    assert [piece.kind for piece in kit[:3]] == ["kick", "snare", "hat"]
    placed = sorted((start, piece.kind) for piece in kit for start in (piece.start, *piece.repeats))
    assert placed == [(piece.start, piece.kind) for piece in every]


@pytest.mark.parametrize("frames", [1, 40, 3000])
@pytest.mark.parametrize("loops", [False, True])
def test_the_shortest_sound_is_one_slice_and_silence_is_none(frames, loops):
    audio = np.full((frames, 2), 0.1, np.float32)
    (piece,) = slice_at_hits(audio, RATE, drums=True, loops=loops)
    assert len(cut_out(audio, RATE, piece)) == frames
    assert slice_at_hits(audio * 0, RATE, drums=True, loops=loops) == []


def test_channels_that_cancel_are_sliced_all_the_same():
    audio = rock(2 * RATE, 4, RATE) * np.float32([1, -1])
    assert len(slice_at_hits(audio, RATE, drums=True)) == 8


@pytest.mark.parametrize("gap", [0.05, 0.0625])
def test_each_stroke_of_a_roll_is_a_slice_though_the_drum_rings_on(gap):
    dice, time = np.random.default_rng(0), np.arange(RATE // 2) / RATE
    snare = (
        dice.normal(size=len(time)) * np.exp(-time / 0.08) * (1 + (time > 0.016) * (time < 0.03))
    )
    audio = np.zeros((2 * RATE, 2), np.float32)
    for stroke in range(16):
        audio[round(stroke * gap * RATE) :][: len(snare)] += 0.05 * snare[:, None]
    starts = [2 * piece.start for piece in slice_at_hits(audio, RATE, drums=True)]
    assert starts == pytest.approx(np.arange(16) * gap, abs=0.02)


def test_a_faint_tick_in_a_held_note_is_no_hit():
    time = np.arange(RATE) / RATE
    note = sum(np.sin(2 * np.pi * 110 * k * time) / k for k in range(1, 30)) * np.exp(-time) * 0.2
    note[RATE // 2 :][:40] += np.diff(np.random.default_rng(0).normal(0, 0.002, 42), 2)
    audio = np.outer(note * np.minimum(1, 100 * time[::-1]), (1, 1)).astype(np.float32)
    assert len(slice_at_hits(audio, RATE, drums=False)) == 1
