import asyncio

import mido
import pytest

from tests.engine import midi_backend
from tests.engine.kit import jam_of, make_song, tone
from tuimix.engine.commands.dispatch import follow_midi, perform
from tuimix.engine.session import Session
from tuimix.library import jams
from tuimix.problems import Problem, UsageProblem


@pytest.fixture
async def session():
    mido.set_backend(midi_backend.__name__)
    jams.save_jam("jam", jam_of(make_song("a", tone(200)), make_song("b", tone(300), tone(400))))
    session = Session("jam", "none", notify=print)
    following = asyncio.create_task(follow_midi(session))
    yield session
    following.cancel()
    await session.close()
    mido.set_backend()


async def play(*messages):
    for message in messages:
        await asyncio.to_thread(midi_backend.PORTS[-1].callback, mido.Message.from_str(message))
        for _ in range(5):
            await asyncio.sleep(0)


async def test_a_pad_toggles_its_tile_wherever_that_moves(session):
    await perform(session, ["learn", "toggle", "2", "2"])
    await play("clock", "note_on note=36", "note_off note=36")
    assert not session.jam.audible()
    await perform(session, ["remove", "1"])
    await play(
        "note_on note=36",
        "note_on note=36 velocity=0",
        "note_on note=37",
        "note_on note=36 channel=1",
    )
    assert [tile.on for _, tile in session.jam.tiles()] == [False, True]
    await session.autosave.save()
    assert jams.load_jam("jam").midi == session.jam.midi != ()


@pytest.mark.parametrize(("value", "gain"), [(0, -60), (32, -30), (64, 0), (127, 12)])
async def test_a_knob_sweeps_its_control_with_no_change_in_the_centre(session, value, gain):
    await perform(session, ["learn", "gain", "1", "1"])
    await play("control_change control=7 value=1", f"control_change control=7 value={value}")
    assert session.jam.songs[0].tiles[0].shape.gain_db == gain


async def test_a_button_gives_its_command_once_for_each_press(session):
    await perform(session, ["learn", "tempo", "up"])
    await play("control_change control=9 value=127", "control_change control=9 value=0")
    assert session.jam.bpm == 120
    # A button may repeat its value, or pass through several on its way down and up.
    for presses, values in enumerate([(127, 0), (127, 127, 0, 0), (30, 70, 127, 90, 10)], 1):
        await play(*(f"control_change control=9 value={value}" for value in values))
        assert session.jam.bpm == 120 + presses


async def test_learning_says_what_is_wrong(session):
    with pytest.raises(UsageProblem, match="a word is missing"):
        await perform(session, ["learn", "toggle", "1"])
    mido.set_backend("no_such_backend")
    with pytest.raises(Problem, match=r"Install tuimix\[midi\]"):
        await perform(session, ["learn", "pause"])
