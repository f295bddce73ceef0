"""After any sequence of commands, the sound is sane and in phase, and the jam can be saved."""

import asyncio
import random

import numpy as np
import pytest
from msgspec.structs import replace

from tests.engine.kit import RATE, hits, jam_of, make_song, noise, tone
from tuimix.engine.commands import actions
from tuimix.engine.commands.dispatch import HANDLERS, SEARCHES, perform
from tuimix.engine.commands.edits import with_tiles
from tuimix.engine.commands.grammar import LOOP, SONG, Choice, Number
from tuimix.engine.playback.offline import SoundsOnDemand
from tuimix.engine.playback.voices import Channel
from tuimix.engine.session import Session
from tuimix.library import jams
from tuimix.music import Key
from tuimix.problems import Problem
from tuimix.tui.input.actions import ACTIONS

TEXTS = ["1:1 2:1", "1:2", "", "[b]é\x1b", "../x", "other"]
# These would reach for real devices, or empty the jam too soon.
LEFT_OUT = ("output", "outputs", "learn", "open", "remove", "remove-loop")
# These use the network, MIDI ports or a microphone, and are never given at random.
NEVER = ("link", "midi-clock", "sample", "overdub", "input")


def random_command(dice, left_out=LEFT_OUT):
    names = [name for name in actions.ACTIONS if name not in (*left_out, *NEVER)]
    action = actions.ACTIONS[dice.choice([*names, *["toggle", "on", "play"] * 5])]
    return [action.name, *(random_word(dice, parameter) for parameter in action.parameters)]


def random_word(dice, parameter):
    if parameter in (SONG, LOOP) or getattr(parameter, "name", "") == "SCENE":
        return str(dice.choice([1, 1, 2, 2, 3]))
    if isinstance(parameter, Choice):
        return dice.choice(parameter.words)
    if isinstance(parameter, Number):
        numbers = [parameter.low, parameter.high, dice.uniform(parameter.low, parameter.high)]
        return dice.choice([*map(str, numbers), *parameter.all_words, "2"])
    return dice.choice(TEXTS)


def test_every_action_is_carried_out_by_something():
    assert sorted([*HANDLERS, *SEARCHES]) == sorted(actions.ACTIONS)


def test_no_two_actions_share_a_key():
    keys = [shortcut.key for action in ACTIONS.values() for shortcut in action.shortcuts]
    assert len(keys) == len(set(keys))


@pytest.mark.parametrize("seed", range(2))
async def test_any_sequence_of_commands(seed):
    one = make_song("a", noise(level=0.5), hits(90, level=1), bpm=240.0, key=Key(0, True))
    two = make_song("b", tone(330, 0.9), noise(3), bpm=203.0, metre=3, rate=8000, key=Key(3, True))
    jams.save_jam("jam", jam_of(one, two))
    session = Session("jam", "none", notify=pytest.fail)
    # The test is the sound card.
    session.driver.close()
    mixer, scheduler, dice = session.mixer, session.scheduler, random.Random(seed)
    try:
        for _ in range(250):
            try:
                await perform(session, random_command(dice))
            except Problem as problem:
                assert "\n" not in str(problem)
            session.tick()
            block = mixer.render(dice.choice([1, 100, 512, 5000]))
            assert np.isfinite(block).all()
            assert np.abs(block).max() <= 1
            await asyncio.sleep(0)
        jams.save_jam("copy", session.jam)
        assert jams.load_jam("copy") == session.jam

        await perform(session, ["end-audition"])
        once = [tile.id for _, tile in session.jam.tiles() if tile.once]
        session.change(with_tiles(session.jam, once, lambda tile: replace(tile, once=False)))
        for command in (
            "timeline off",
            "rewind",
            "metronome off",
            "master -30",
            "play",
            "on 1 1",
            "on 2 2",
        ):
            await perform(session, command.split())
        jam = session.jam
        wanted = {
            Channel(t, s.title).voice(jam.bpm, -30, RATE, scheduler.top) for s, t in jam.audible()
        }
        while set(mixer.mix.voices) != wanted or not mixer.mix.playing:
            session.tick()
            mixer.render(4096)
            await asyncio.sleep(0.005)
        mixer.render(2 * RATE)
        session.tick()
        assert not scheduler.waiting
        assert_in_phase(mixer, wanted)
    finally:
        await session.close()


def assert_in_phase(mixer, voices):
    """What plays is what a new mixer gives, having run from bar one to the same beat."""
    fresh, sounds, change = type(mixer)(RATE), SoundsOnDemand(), mixer.changes[-1]
    origin = mixer.clock.frame - mixer.clock.beat * mixer.clock.beat_frames(mixer.mix.bpm)
    fresh.clock.frame = mixer.clock.frame - 2 * RATE
    start = type(change)(fresh.clock.frame, 1, origin, mixer.mix)
    fresh.apply(start, {voice.sound: sounds.get(voice.sound) for voice in voices})
    fresh.render(2 * RATE)
    # The effects remember what came before, so this is the sound that goes into them.
    heard, wanted = (each._sum(mixer.clock.frame, 9000)[1] for each in (mixer, fresh))
    assert np.allclose(heard, wanted, atol=1e-6)
