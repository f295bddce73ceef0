import asyncio

import mido
import pytest
from msgspec.structs import replace

from tests.engine import midi_backend
from tests.engine.kit import jam_of, make_song, replaced, tone, until
from tuimix.engine.commands.dispatch import follow_midi, perform
from tuimix.engine.devices import midi, midi_ports
from tuimix.engine.ipc.server import Server
from tuimix.library import jams
from tuimix.problems import Problem, UsageProblem


@pytest.fixture
async def server():
    mido.set_backend(midi_backend.__name__)
    jams.save_jam("jam", jam_of(make_song("a", tone(200)), make_song("b", tone(300), tone(400))))
    server = Server("jam", "none")
    following = asyncio.create_task(follow_midi(server.session))
    yield server
    following.cancel()
    await server.session.close()
    mido.set_backend()


@pytest.fixture
def session(server):
    return server.session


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
    with pytest.raises(Problem, match=r"Run: .* pip install .*python-rtmidi$"):
        await perform(session, ["learn", "pause"])


def test_ports_are_looked_for_again_from_the_thread_that_opened_them(monkeypatch):
    monkeypatch.setattr(midi_ports, "_RESCAN_SECONDS", 0.01)
    midi_ports.put_off_scans()
    mido.set_backend(midi_backend.__name__)
    midi_backend.SCANS.clear()
    inputs = midi_ports.MidiInputs(print)
    until(lambda: len(midi_backend.SCANS) > 2)
    inputs.close()
    mido.set_backend()
    assert len(set(midi_backend.SCANS)) == 1


async def test_an_engine_is_not_idle_while_midi_plays_it_or_it_records(server, session):
    await perform(session, ["learn", "toggle", "1", "1"])
    await play("note_on note=36")
    server._last_attached -= 3600
    session.midi.last_played -= 3600
    assert server.idle_seconds > 3600
    await play("note_on note=36")
    assert server.idle_seconds < 60
    session.midi.last_played -= 3600
    await perform(session, ["record"])
    assert server.idle_seconds < 60


def test_extracting_again_keeps_a_control_on_a_tile_that_was_never_played():
    old, new = make_song("a-1", tone(80), tone(900)), make_song("a-2", tone(900), tone(80))
    jam = jam_of(old)
    binding = midi.unassigned_binding(jam, ["toggle", "1", "2"])
    jam = midi.with_binding(jam, replace(binding, control="note 1 36"))
    jam = replaced(jam, new, finishing=False)
    assert midi.command_for(jam, "note 1 36", 127, 0) == ["toggle", "1", "2"]
    assert jam.songs[0].tiles[1].loop == 0


@pytest.mark.parametrize(("down", "up_twice"), [(127, 2), (63, 66), (65, 2)])
async def test_an_endless_encoder_of_any_kind_moves_by_steps(session, down, up_twice):
    await perform(session, ["learn", "endless", "gain", "1", "1"])
    await play(*(f"control_change control=7 value={v}" for v in (down, up_twice, up_twice, down)))
    assert session.jam.songs[0].tiles[0].shape.gain_db == 3


async def test_a_pad_is_lit_on_its_own_device_only(session):
    async def shown(velocity):
        midi_backend.SENT.clear()
        while not any(message.velocity == velocity for _, message in midi_backend.SENT):
            session.tick()
            await asyncio.sleep(0.01)
        return {(port, message.note) for port, message in midi_backend.SENT}

    await perform(session, ["learn", "toggle", "1", "1"])
    await play("note_on note=36")
    await perform(session, ["lights", "on"])
    for velocity in (0, 127, 0):
        assert await shown(velocity) == {("Test Pads", 36)}
        await perform(session, ["toggle", "1", "1"])
