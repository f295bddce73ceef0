"""The test is the sound card. A beat lasts half a second here."""

import asyncio
import time

import mido
import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.audio.drums import rock
from tests.engine import midi_backend
from tests.engine.devices.test_midi import play
from tests.engine.kit import (
    RATE,
    Listener,
    decibels,
    hits,
    jam_of,
    make_song,
    onsets,
    pitch_of,
    roughness,
    tone,
)
from tuimix.audio.limiter import LOOKAHEAD
from tuimix.engine.commands.dispatch import perform
from tuimix.engine.pads import kit, patterns
from tuimix.engine.playback.offline import tile_sound
from tuimix.engine.playback.pad_player import PADS_LANE
from tuimix.engine.recording.take import load_take
from tuimix.engine.session import Session
from tuimix.jam import Pattern
from tuimix.library import jams
from tuimix.library.songs import load_song
from tuimix.problems import Problem

SIXTEENTH = RATE / 8


class Drummer:
    def __init__(self, session):
        self.session = session

    async def do(self, *commands):
        return [await perform(self.session, command.split()) for command in commands][-1]

    def hear(self, frames):
        self.session.tick()
        return self.session.driver._render(round(frames), time.monotonic() - frames / RATE)

    async def run_to(self, beat):
        while (left := beat - self.session.scheduler.beat) > 1e-4:
            self.hear(min(2048, max(left * RATE / 2, 1)))
            await asyncio.sleep(0)

    async def hit_at(self, beat, words):
        await self.run_to(beat)
        self.session.pads.hit(*words, self.session.driver.heard[-1][0])

    @property
    def notes(self):
        return [(n.step, n.pad, n.velocity) for n in self.session.jam.songs[1].pattern.notes]

    @property
    def loop(self):
        return load_song(self.session.jam.songs[1].tiles[0].song_id).loops[0].audio


@pytest.fixture
async def drummer():
    mido.set_backend(midi_backend.__name__)
    song = make_song("a", hits(900), tone(220), kinds=("drums", "bass"))
    jams.save_jam("jam", jam_of(song))
    session = Session("jam", "none", notify=lambda _: None)
    session.driver.close()
    await perform(session, ["chop", "1", "1"])
    yield Drummer(session)
    await session.close()
    mido.set_backend()


def test_a_script_hits_a_pad_over_a_paused_jam(engine):
    engine.add_song(make_song("a", hits(200), kinds=("drums",)).id)
    with pytest.raises(Problem, match="Chop a tile first"):
        engine.send("pad", 1)
    assert engine.send("chop", 1, 1) == "Chopped loop 1 onto 4 pads."
    with pytest.raises(Problem, match="Pad 5 is empty"):
        engine.send("pad", 5)
    with Listener() as listener:
        engine.send("pad", 2)
        listener.hear_until(lambda block: np.abs(block).max() > 0.1)


async def test_a_hit_is_in_the_next_block_whatever_else_goes_on_or_on_the_next_sixteenth(drummer):
    session, before = drummer.session, drummer.session.jam
    async with session.turn:
        await drummer.do("pad 2 64")
    sound = drummer.hear(8000)
    assert onsets(sound)[0] - LOOKAHEAD < 0.006 * RATE
    assert np.abs(sound).max() == pytest.approx(0.3 / 4, rel=0.1)
    assert session.jam is before

    await drummer.do("pad-quantize on", "play")
    await drummer.run_to(1.05)
    await drummer.do("pad 2")
    assert onsets(drummer.hear(8000))[0] - LOOKAHEAD == pytest.approx(0.8 * SIXTEENTH, abs=130)


async def test_pads_follow_their_tile_cut_themselves_off_cleanly_and_outlive_it(drummer):
    await drummer.do("pitch 1 2 12", "chop 1 2 even 3", "remove 1", "pad 1")
    blocks = [drummer.hear(5000)]
    for command in ("pad 1", "pad off"):
        await drummer.do(command)
        blocks.append(drummer.hear(5000))
    assert pitch_of(blocks[0]) == pytest.approx(440, abs=1)
    assert roughness(np.concatenate(blocks)) < 1e-3
    assert not blocks[2][1000:].any()


async def test_midi_notes_hit_pads_as_hard_as_they_are_played(drummer):
    async def heard(*messages):
        await play(*messages)
        drummer.hear(512)
        return [(hit.pad, hit.velocity) for hit in drummer.session.mixer.pads.hits]

    await drummer.do("pad-notes 36")
    assert await heard("note_on note=37 velocity=50 channel=9", "note_on note=40") == [(2, 50)]
    await drummer.do("pad-notes off", "learn pad 4")
    learnt = await heard("note_on note=60", "note_on note=60 velocity=9", "note_on note=36")
    assert learnt == [(2, 50), (4, 9)]


async def test_recording_makes_a_tile_and_each_time_round_is_undone_by_itself(drummer):
    session = drummer.session
    await drummer.do("pattern-record 1")
    assert session.state().pattern_recording == "count-in"
    for beat, words in ((2, (4, 127)), (3.95, (1, 127)), (5.55, (2, 80)), (10.7, (3, 127))):
        await drummer.hit_at(beat, words)
    assert await drummer.do("pattern-record off") == "Recorded Pattern 1."
    assert drummer.notes == [(0, 1, 127), (6, 2, 80), (11, 3, 127)]
    assert onsets(drummer.loop) == pytest.approx(np.array([0, 6, 11]) * SIXTEENTH, abs=130)
    assert session.jam.songs[1].tiles[0].on
    assert not session.jam.metronome

    await drummer.do("pattern-snap off")
    assert onsets(drummer.loop) == pytest.approx(np.array([6.2, 10.8, 15.8]) * SIXTEENTH, abs=130)
    await drummer.do("undo", "undo", "pattern-record")
    await drummer.hit_at(13, (4, 127))
    await drummer.do("pattern-record")
    assert drummer.notes == [(0, 1, 127), (4, 4, 127), (6, 2, 80)]
    await session.autosave.save()
    assert jams.load_jam("jam") == session.jam


async def test_a_recording_with_no_hit_leaves_no_tile(drummer):
    await drummer.do("pattern-record", "pattern-record")
    assert len(drummer.session.jam.songs) == 1


async def test_steps_swing_and_length_are_heard_in_the_tile_at_any_tempo(drummer):
    await drummer.do("pattern-new 1", "step 1 3", "step 2 6 100", "step 3 9", "step 3 9")
    await drummer.do("swing 75", "pattern-bars up", "pattern-clear 4", "tempo 100")
    jam = drummer.session.jam
    sound = tile_sound(jam, jam.songs[1], jam.songs[1].tiles[0], RATE)
    assert onsets(sound) == pytest.approx(np.array([2, 5.5, 18, 21.5]) * SIXTEENTH * 1.2, abs=200)
    await drummer.do("chop 1 2 even", "pattern-open 2", "pad-trim 1 start -50")
    assert onsets(drummer.loop)[0] == pytest.approx((2 * SIXTEENTH + 0.05 * RATE) * 1.2, abs=300)
    with pytest.raises(Problem, match="has 32 steps"):
        await drummer.do("step 1 33")


async def test_a_take_holds_the_hits_and_plays_them_again(drummer):
    await drummer.do("delay 1 1 1", "pad 1")
    drummer.hear(1000)
    await drummer.do("record on")
    for pad in (2, 3):
        await drummer.do(f"pad {pad} 100")
        drummer.hear(12000)
    path = (await drummer.do("record off")).removeprefix("Recorded ")
    take, recorded = load_take(path), soundfile.read(path, dtype="float32")[0]
    assert np.abs(recorded).max() > 0.1
    assert take.lanes == {PADS_LANE: "pads"}
    assert np.allclose(np.concatenate(list(take.render())), recorded, atol=1e-6)


@settings(max_examples=12)
@given(st.sampled_from(["hits", "even"]), st.integers(1, 16), st.floats(90, 200))
def test_the_pads_played_in_order_give_the_loop_back(how, count, bpm):
    def sound(*size):
        return rock(*size) + tone(220)(*size)

    song = make_song("a", sound, bpm=bpm, kinds=("drums",))
    jam, loop = jam_of(song), song.loops[0].audio
    chopped = kit.chop(jam.songs[0], jam.songs[0].tiles[0], how, count)
    pattern = patterns.of_loop(Pattern(chopped, jam.metre, 1), bpm)
    assert decibels(load_song(patterns.stored(jam, pattern).id).loops[0].audio - loop, loop) < -80
