import subprocess

import numpy as np
import pytest
from mido import Message

from tests.engine.kit import hits, make_song, needs, until
from tests.engine.sync import peers
from tuimix.engine.ipc.client import Client
from tuimix.engine.sync.midi_clock_in import MidiClockSource
from tuimix.music import Metre
from tuimix.problems import Problem


def hearing(times, *first, metre=None):
    source = MidiClockSource(metre or Metre(4), print, 120, "")
    for message in first:
        source.hear(Message.from_str(message), "drums", 0)
    for time in times:
        source.hear(Message("clock"), "drums", time)
    return source


def test_jitter_late_ticks_and_a_pulled_cable_move_nothing():
    dice = np.random.default_rng(0)
    times = np.arange(1000) * 0.02 + dice.uniform(-0.002, 0.002, 1000)
    times[400:403] = times[403]
    pulse = hearing(np.delete(times, range(600, 700)), "start").pulse
    assert pulse.bpm == pytest.approx(125, abs=0.05)
    assert pulse.beat_at(24) == pytest.approx(50, abs=0.004)


def test_lost_ticks_are_counted():
    times = np.arange(600) * 0.02 + np.random.default_rng(0).uniform(-0.001, 0.001, 600)
    pulse = hearing(np.delete(times, [100, 301, 302, 593]), "start").pulse
    assert pulse.bpm == pytest.approx(125, abs=0.05)
    assert pulse.beat_at(12) == pytest.approx(25, abs=0.004)


def in_jack_periods(times):
    return np.ceil(times * 48000 / 256 + 0.1) * 256 / 48000 - 0.003


@pytest.mark.parametrize("bpm", [80, 97, 116, 120, 174])
def test_ticks_that_come_with_audio_blocks_give_a_steady_tempo(bpm):
    due = np.arange(400) * 2.5 / bpm
    source = hearing(in_jack_periods(due[:200]), "start")
    for tick in range(200, 400):
        source.hear(Message("clock"), "drums", in_jack_periods(due[tick]))
        assert source.pulse.bpm == pytest.approx(bpm, abs=0.1)
        assert source.pulse.beat_at(due[tick]) == pytest.approx(tick / 24, abs=0.004)


@pytest.mark.parametrize("lost", range(100, 104))
def test_a_tick_lost_between_jacks_periods_is_counted(lost):
    pulse = hearing(in_jack_periods(np.delete(np.arange(300) * 0.02, lost)), "start").pulse
    assert pulse.beat_at(6) == pytest.approx(12.5, abs=0.004)


@pytest.mark.parametrize("stall", [0.012, 0.018, 0.022, 0.038, 0.044])
def test_a_sender_that_stalls_loses_no_tick_and_keeps_its_tempo(stall):
    times = in_jack_periods(np.arange(120) * 0.02) + stall * (np.arange(120) >= 100)
    pulse = hearing(times, "start").pulse
    assert pulse.bpm == pytest.approx(125, abs=0.1)
    assert pulse.beat_at(2.4 + stall) == pytest.approx(5, abs=0.004)


@pytest.mark.parametrize(
    "tempi", [np.linspace(120, 140, 480), [120] * 432 + [140] * 48, [280] * 432 + [140] * 48]
)
def test_it_keeps_up_with_a_ramp_or_a_step(tempi):
    times = np.cumsum(2.5 / np.array(tempi))
    pulse = hearing(times, "start").pulse
    assert pulse.bpm == pytest.approx(140, abs=1.5)
    assert pulse.beat_at(times[-1]) == pytest.approx(479 / 24, abs=0.005)


def test_song_position_is_in_sixteenths_whatever_the_metre():
    pulse = hearing([1], "songpos pos=24", "continue", metre=Metre(2, 3)).pulse
    assert (pulse.beat, pulse.locates) == (4, True)


@pytest.fixture
def jack_engine(tidy, monkeypatch):
    needs("jackd", "jack_midi_clock")
    pytest.importorskip("rtmidi")
    for name, value in peers.jack_variables().items():
        monkeypatch.setenv(name, value)
    with Client.connect(output="none") as client:
        client.add_song(make_song("a", hits(900)).id)
        yield client


def test_it_follows_jack_midi_clock(jack_engine):
    with peers.jack(512, "jack_midi_clock", "-b", "100", "-B"):
        with pytest.raises(Problem, match="Choose from: jack_midi_clock"):
            jack_engine.send("midi-clock", "in", "nothing")
        jack_engine.send("midi-clock", "in")
        peers.jack_transport("play")
        until(lambda: (now := jack_engine.refresh()).playing and abs(now.jam.bpm - 100) < 3)
        with pytest.raises(Problem, match="sets the tempo"):
            jack_engine.send("tempo", 90)
        peers.jack_transport("stop")
        until(lambda: not jack_engine.refresh().playing)


def test_it_sends_start_ticks_stop_and_where_it_carries_on(jack_engine):
    with peers.jack(512, "stdbuf", "-oL", "jack_midi_dump", stdout=subprocess.PIPE) as dump:
        messages = (line.split(b":")[1].split() for line in dump.stdout)
        jack_engine.send("midi-clock", "out")
        assert [next(messages)[0] for _ in range(12)] == [b"f8"] * 12
        jack_engine.send("on", 1, 1)
        assert next(message for message in messages if message[0] != b"f8")[0] == b"fa"
        assert [next(messages)[0] for _ in range(48)] == [b"f8"] * 48
        jack_engine.send("pause")
        ticks = 48 + len(list(iter(lambda: next(messages)[0], b"fc")))
        assert [next(messages)[0] for _ in range(12)] == [b"f8"] * 12
        jack_engine.send("play")
        position = next(message for message in messages if message[0] != b"f8")
        resume, tick = next(messages), next(messages)
        assert (position[0], resume[0], tick[0]) == (b"f2", b"fb", b"f8")
        assert int(position[1], 16) == pytest.approx(ticks / 6, abs=2)
