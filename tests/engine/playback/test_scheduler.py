"""When changes land."""

import numpy as np
import pytest

from tests.engine.kit import (
    RATE,
    Stage,
    edited,
    hits,
    jam_of,
    make_song,
    noise,
    onsets,
    rendered,
    roughness,
    tone,
)
from tuimix.audio.limiter import LOOKAHEAD
from tuimix.engine.commands.scenes import with_scene
from tuimix.engine.playback.mixer import CUED_FADE, FADE
from tuimix.engine.playback.offline import SoundsOnDemand

BAR = 2 * RATE


@pytest.fixture
def jam():
    return jam_of(make_song("a", noise(1), noise(2), bars=2))


def assert_changes_at(audio, frame, before, after, fade=CUED_FADE):
    assert np.array_equal(audio[: frame - fade], rendered(before, 16)[: frame - fade])
    assert np.array_equal(audio[frame:], rendered(after, 16)[frame : len(audio)])
    assert len(audio) > frame + 1000


@pytest.mark.parametrize("block", [64, 512, 4099])
@pytest.mark.parametrize(("quantize", "frame"), [("bar", BAR), ("beat", RATE)])
def test_a_toggle_lands_in_phase_on_the_exact_sample(jam, quantize, frame, block):
    jam = edited(jam, "on 1 1", f"quantize {quantize}")
    stage = Stage(jam)
    stage.run(0.7, block)
    stage.do("toggle 1 1", "toggle 1 2")
    assert stage.scheduler.waiting == {1, 2}
    stage.run(2, block)
    assert_changes_at(stage.heard, frame, jam, stage.scheduler.jam)
    assert not stage.scheduler.waiting


def test_without_quantising_a_toggle_is_heard_at_once(jam):
    stage = Stage(edited(jam, "quantize off"))
    stage.run(0.7)
    frame = len(stage.heard) + LOOKAHEAD + FADE
    stage.do("toggle 1 2")
    stage.run(0.2)
    assert_changes_at(stage.heard, frame, jam, stage.scheduler.jam, FADE)


def test_a_second_toggle_takes_back_the_first(jam):
    stage = Stage(jam)
    stage.run(0.5)
    stage.do("toggle 1 1")
    stage.do("toggle 1 1")
    assert not stage.scheduler.waiting
    stage.run(2)
    assert not stage.heard.any()


def test_a_loop_can_be_shaped_while_it_waits_to_stop(jam):
    jam = edited(jam, "on 1 1")
    stage = Stage(jam)
    stage.run(0.5)
    stage.do("off 1 1")
    stage.do("gain 1 1 -6")
    stage.run(2)
    quieter = rendered(edited(jam, "gain 1 1 -6"), 4)
    assert np.array_equal(stage.heard[RATE : BAR - CUED_FADE], quieter[RATE : BAR - CUED_FADE])
    assert not stage.heard[BAR:].any()


def test_a_scene_and_its_settings_land_on_the_exact_sample(jam):
    jam = edited(jam, "on 1 1", "on 1 2", "gain 1 1 -9", "filter 1 2 0.4", "store 1")
    jam = edited(jam, "off 1 2", "reset 1 1", "reset 1 2", "quantize off")
    stage = Stage(jam)
    stage.run(0.3)
    stage.scheduler.change(with_scene(jam, 1), stage.scheduler.next_bar())
    stage.run(2)
    assert_changes_at(stage.heard, BAR, jam, with_scene(jam, 1))


def test_the_timeline_plays_through_and_ends_in_silence(jam):
    jam = edited(jam, "on 1 1", "store 1", "silence", "on 1 2", "store 2", "arrange 1:1 2:2")
    audio = rendered(jam, 16, timeline=True)
    for start, frames, scene in ((0, BAR - CUED_FADE, 1), (BAR, 2 * BAR - CUED_FADE, 2)):
        assert np.array_equal(audio[start:][:frames], rendered(with_scene(jam, scene), 8)[:frames])
    assert not audio[3 * BAR :].any()


def test_pause_holds_the_place():
    stage = Stage(jam_of(make_song("a", tone(110)), commands=["on 1 1"]))
    stage.run(0.5)
    stage.scheduler.play(False)
    stage.run(0.1)
    beat = stage.mixer.clock.beat
    stage.run(0.7)
    assert stage.mixer.clock.beat == beat == pytest.approx(1, abs=0.05)
    assert not stage.heard[-RATE // 2 :].any()
    stage.scheduler.play(True)
    stage.run(0.5)
    assert stage.mixer.clock.beat == pytest.approx(2, abs=0.05)
    assert roughness(stage.heard) < 1e-4


def test_the_metronome_marks_beats_and_stays_out_of_renders(jam):
    jam = edited(jam, "metronome on")
    stage = Stage(jam)
    stage.run(2.2)
    assert onsets(stage.heard) == pytest.approx(np.arange(5) * RATE / 2, abs=3)
    assert np.abs(stage.heard[:RATE]).max() > 1.3 * np.abs(stage.heard[RATE:BAR]).max()
    assert not rendered(jam, 4).any()


class Slow(SoundsOnDemand):
    """Makes nothing new while it is busy."""

    busy = False

    def get(self, sound):
        return self._made.get(sound) if self.busy else super().get(sound)


def test_the_sound_goes_on_while_a_new_tempo_is_stretched():
    sounds = Slow()
    stage = Stage(jam_of(make_song("a", hits(2000)), commands=["on 1 1"]), sounds)
    sounds.busy = True
    stage.do("tempo 150")
    stage.run(1.2)
    sounds.busy = False
    stage.scheduler.cue()
    stage.run(1.5)
    gaps = np.diff(onsets(stage.heard)) / RATE
    assert gaps[:2] == pytest.approx([0.5, 0.5])
    assert 0.4 < gaps[2] < 0.5
    assert gaps[3:] == pytest.approx([0.4] * 3, abs=0.001)


def test_a_loop_that_is_late_from_the_stretcher_joins_in_phase(jam):
    sounds = Slow()
    stage = Stage(edited(jam, "quantize beat"), sounds)
    sounds.busy = True
    stage.do("on 1 1")
    stage.run(0.7)
    assert stage.scheduler.waiting == {1}
    sounds.busy = False
    stage.scheduler.cue()
    stage.run(0.6)
    assert np.array_equal(
        stage.heard[RATE:], rendered(stage.scheduler.jam, 4)[RATE : len(stage.heard)]
    )
