"""Made-up songs whose sound is known, and real engines to play them."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

from tuimix.audio.edges import with_unwrapped
from tuimix.audio.limiter import LOOKAHEAD
from tuimix.engine.commands import actions, edits, scenes, sections
from tuimix.engine.commands.dispatch import HANDLERS
from tuimix.engine.commands.replacement import Replacement
from tuimix.engine.commands.rows import TARGET_LUFS, with_new_song
from tuimix.engine.commands.song_loading import hand_over
from tuimix.engine.commands.tile_matching import compare
from tuimix.engine.ipc import address
from tuimix.engine.ipc.client import Client, greet
from tuimix.engine.playback.mixer import FADE, Mixer
from tuimix.engine.playback.offline import SoundsOnDemand, beats_to_frames, render_jam
from tuimix.engine.playback.scheduler import Scheduler
from tuimix.jam import Jam
from tuimix.library.songs import save_song
from tuimix.music import Grid, Loop, Section, Song

RATE = 44100
TUIMIX = [sys.executable, "-m", "tuimix"]


def stereo(mono):
    return np.stack([mono, mono], axis=1).astype(np.float32)


def tone(hertz, level=0.1):
    """A sine, nudged to a whole number of periods so that it loops."""

    def make(frames, beats, rate):
        periods = round(hertz * frames / rate)
        return stereo(level * np.cos(2 * np.pi * periods * np.arange(frames) / frames))

    return make


def hits(hertz, on_beats=None, level=0.3, decay=0.01):
    """A decaying ping on every beat, or on those named."""

    def make(frames, beats, rate):
        seconds = np.arange(round(8 * decay * rate)) / rate
        ping = level * np.sin(2 * np.pi * hertz * seconds) * np.exp(-seconds / decay)
        mono = np.zeros(frames)
        for beat in range(beats) if on_beats is None else on_beats:
            mono[(round(beat * frames / beats) + np.arange(len(ping))) % frames] += ping
        return stereo(mono)

    return make


def noise(seed=0, level=0.03):
    def make(frames, beats, rate):
        return np.random.default_rng(seed).normal(0, level, (frames, 2)).astype(np.float32)

    return make


def make_song(name, *sounds, bpm=120.0, metre=4, bars=1, rate=RATE, kinds=(), **fields):
    """Saved in the library. Its source is its name up to the first dash."""
    first = fields.pop("first_downbeat", 0.0)
    grid = Grid(bpm, metre, tuple(first + bar * metre * 60 / bpm for bar in range(16)))
    loops = tuple(
        Loop(
            sound(grid.frames(bars, rate), bars * metre, rate),
            f"loop {index + 1}",
            bars,
            kinds[index] if kinds else "keys",
            fields.get("key"),
            first,
        )
        for index, sound in enumerate(sounds)
    )
    source = name.split("-")[0]
    fields = {"loudness": TARGET_LUFS, "title": source} | fields
    song = Song(
        name,
        source,
        f"{source}.wav",
        sample_rate=rate,
        duration=32.0,
        grid=grid,
        loops=loops,
        **fields,
    )
    return save_song(song)


def sung_song(name, lines, *, bars=2, lead_in=1.0, tail=1.0, rate=RATE, bpm=120.0):
    """Drums, and a voice that holds a note from one beat to another, by the note's hertz."""
    song, beat = (
        make_song(name, hits(5000), noise(), bars=bars, rate=rate, bpm=bpm),
        60 / bpm * rate,
    )
    before, after = round(lead_in * beat), round(tail * beat)
    beats = np.arange(-before, len(song.loops[1].audio) + after) / beat
    voice = sum(
        0.1
        * np.sin(2 * np.pi * hertz * beats * 60 / bpm)
        * np.sin(np.clip(np.minimum(beats - first, last - beats) * 20, 0, 1) * np.pi / 2) ** 2
        for hertz, (first, last) in lines.items()
    )
    sung = replace(song.loops[1], kind="vocal", label="voice", sound="")
    sung = with_unwrapped(sung, stereo(voice), before, after)
    return save_song(replace(song, loops=(song.loops[0], sung)))


def sung_beats(audio, hertz, bpm=120.0, rate=RATE):
    """From which beat to which that note is heard, each time, to the nearest quarter."""
    turned = audio[:, 0] * np.exp(-2j * np.pi * hertz * np.arange(len(audio)) / rate)
    level = np.abs(scipy.signal.oaconvolve(turned, np.hanning(rate // 25), "same")) / (rate // 100)
    assert level.max() < 0.15, "it is sung twice at once"
    edges = np.flatnonzero(np.diff(level > 0.03, prepend=False, append=False))
    return [tuple(pair) for pair in (np.round(edges / rate * bpm / 15) / 4).reshape(-1, 2).tolist()]


def song_in_sections(name, loops, labels_by_section, *, bpm=240.0, sure=True, **fields):
    """`loops` is (sound, bars) by label, whose first word is the kind."""
    grid = Grid(bpm, 4, tuple(bar * 240 / bpm for bar in range(64)), sure=sure)
    made = tuple(
        Loop(sound(grid.frames(bars, RATE), bars * 4, RATE), label, bars, label.split()[0])
        for label, (sound, bars) in loops.items()
    )
    parts = tuple(
        Section(
            title,
            index * 8.0,
            max(loops[label][1] for label in labels),
            tuple(map(list(loops).index, labels)),
        )
        for index, (title, labels) in enumerate(labels_by_section.items())
    )
    source = name.split("-")[0]
    fields = {"loudness": TARGET_LUFS, "sections": parts} | fields
    return save_song(Song(name, source, f"{source}.wav", source, RATE, 64.0, grid, made, **fields))


def jam_of(*songs, commands=()):
    jam = Jam()
    for song in songs:
        jam = with_new_song(jam, song)
    return edited(jam, *commands)


def edited(jam, *commands):
    for command in commands:
        action, values = actions.parse(command.split())
        own = {
            "remove": edits.remove_song,
            "store": scenes.with_stored_scene,
            "scene": scenes.with_scene,
            "section": sections.with_section,
        }
        edit = own.get(action.name) or HANDLERS[action.name].change
        jam = edit(jam, *values)
    return jam


def replaced(jam, song, finishing=True):
    """With a song's final loops in its draft's place, or else with another extraction."""
    return Replacement.of(jam, song, compare(jam.song(song.source_id), song), finishing=finishing)(
        jam
    )


def rendered(jam, beats, **options):
    frames = beats_to_frames(jam, beats, RATE)
    return np.concatenate(list(render_jam(jam, frames, RATE, **options)))


class Stage:
    """A scheduler and mixer that are playing. Frame 0 of `heard` is the first of bar one."""

    def __init__(self, jam, sounds=None):
        self.mixer = Mixer(RATE)
        self.scheduler = Scheduler(self.mixer, sounds or SoundsOnDemand(), jam)
        self.scheduler.play(True)
        self.mixer.render(FADE + LOOKAHEAD)
        self.heard = np.zeros((0, 2), np.float32)

    def do(self, *commands):
        self.scheduler.change(edited(self.scheduler.jam, *commands))

    def section(self, song, number):
        jam = sections.with_section(self.scheduler.jam, song, number)
        at = self.scheduler.next_launch()
        self.scheduler.change(jam, at, self.scheduler.bar_of(at))

    def scene(self, number):
        jam, at = scenes.with_scene(self.scheduler.jam, number), self.scheduler.next_launch()
        self.scheduler.start_again(jam.scene(number).shapes, at)
        self.scheduler.change(jam, at, self.scheduler.top_for_scene(jam, at))

    def finish(self, song):
        jam = self.scheduler.jam
        comparisons = compare(jam.song(song.source_id), song)
        replacement = Replacement.of(jam, song, comparisons, finishing=True)
        self.scheduler.change(*hand_over(self.scheduler, replacement, comparisons))

    def run(self, seconds, block=512):
        blocks = []
        for _ in range(round(seconds * RATE / block)):
            self.scheduler.advance()
            blocks.append(self.mixer.render(block))
        self.heard = np.concatenate([self.heard, *blocks])


def decibels(audio, against=None):
    power = np.mean(np.square(audio, dtype=float)) + 1e-30
    return 10 * np.log10(power) - (0 if against is None else decibels(against))


def pitch_of(audio, rate=RATE):
    mono = audio[:, 0] * np.hanning(len(audio))
    return np.abs(np.fft.rfft(mono, 1 << 21)).argmax() * rate / (1 << 21)


def onsets(audio, threshold=0.03, gap=4000):
    loud = np.flatnonzero(np.abs(audio[:, 0]) > threshold)
    return loud[np.diff(loud, prepend=-gap - 1) > gap]


def roughness(audio):
    """The largest fourth difference: next to nothing for low tones, and large for any click."""
    return np.abs(np.diff(audio.astype(float), 4, axis=0)).max()


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def needs(*programs):
    """Skips without a system program, unless this is CI."""
    path = os.environ["PATH"] + ":/usr/sbin"
    if missing := [program for program in programs if not shutil.which(program, path=path)]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {', '.join(missing)}")


def tuimix(*words, **options):
    command = [*TUIMIX, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, **options)


class Listener:
    def __init__(self):
        self.connection = address.dial()
        _, self.stream = greet(self.connection, "listener")

    def hear(self, seconds):
        content = self.stream.read(round(seconds * RATE) * 4)
        return np.frombuffer(content, "<i2").reshape(-1, 2) / 32768

    def hear_until(self, condition):
        return until(lambda: [block] if condition(block := self.hear(0.2)) else None)[0]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stream.close()
        self.connection.close()


def end_engine(signal=9):
    if pid := address.running_pid():
        with suppress(ProcessLookupError):
            os.kill(pid, signal)
        until(lambda: address.running_pid() != pid)


@pytest.fixture
def tidy(home):
    """Ends whatever engine the test leaves."""
    yield
    end_engine()


@pytest.fixture
def engine(tidy):
    """A script's connection to a silent engine."""
    with Client.connect(output="none") as client:
        yield client
