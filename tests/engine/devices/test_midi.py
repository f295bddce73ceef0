import asyncio

import mido
import pytest

from tests.engine import midi_backend
from tests.engine.kit import jam_of, make_song, tone
from tuimix.engine.session import Session
from tuimix.library import jams
from tuimix.problems import Problem, UsageProblem


@pytest.fixture
async def session():
    mido.set_backend(midi_backend.__name__)
    jams.save_jam("jam", jam_of(make_song("a", tone(200)), make_song("b", tone(300), tone(400))))
    session = Session("jam", "none", notify=print)
    following = asyncio.create_task(session.follow_midi())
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
    await session.perform(["learn", "toggle", "2", "2"])
    await play("clock", "note_on note=36", "note_off note=36")
    assert not session.jam.audible()
    await session.perform(["remove", "1"])
    await play(
        "note_on note=36",
        "note_on note=36 velocity=0",
        "note_on note=37",
        "note_on note=36 channel=1",
    )
    assert [tile.on for _, tile in session.jam.tiles()] == [False, True]
    await session.keeper.save()
    assert jams.load_jam("jam").midi == session.jam.midi != ()


@pytest.mark.parametrize(("value", "gain"), [(0, -60), (32, -30), (64, 0), (127, 12)])
async def test_a_knob_sweeps_its_control_with_no_change_in_the_centre(session, value, gain):
    await session.perform(["learn", "gain", "1", "1"])
    await play("control_change control=7 value=1", f"control_change control=7 value={value}")
    assert session.jam.songs[0].tiles[0].shape.gain_db == gain


async def test_a_button_launches_a_scene_once_for_each_press(session):
    for command in ("on 1 1", "store", "silence", "learn scene 1"):
        await session.perform(command.split())
    await play("control_change control=9 value=127", "control_change control=9 value=0")
    assert not session.jam.audible()
    await play("control_change control=9 value=127")
    assert len(session.jam.audible()) == 1


async def test_learning_says_what_is_wrong(session):
    with pytest.raises(UsageProblem, match="a word is missing"):
        await session.perform(["learn", "toggle", "1"])
    mido.set_backend("no_such_backend")
    with pytest.raises(Problem, match=r"Install tuimix\[midi\]"):
        await session.perform(["learn", "pause"])
