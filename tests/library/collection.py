"""A small pack whose notes are known, and ways to fill and ask the library."""

import json
import shutil

import numpy as np
import pytest
import soundfile

from tests.audio.drums import beat
from tuimix.cli.main import main
from tuimix.jobs import scan
from tuimix.jobs.runner import Runner

RATE = 44100
# Roots above C, each with its third.
POP = ((9, 3), (5, 4), (0, 4), (7, 4))
STRANGE = ((0, 3), (6, 4), (11, 3), (10, 4))


def note(pitch, frames, partials=5):
    time = np.arange(frames) / RATE
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    wave = sum(np.sin(2 * np.pi * hertz * k * time) / k for k in range(1, partials + 1))
    return wave * np.exp(-2 * time) * np.minimum(1, np.minimum(time, time[::-1]) / 0.005)


def played(part, progression, bpm=120, up=0, late=0, level=0.1):
    """Four bars, struck on each beat. `late` begins it on a later bar of the progression."""
    frames, beats = round(60 / bpm * RATE), []
    for root, third in progression[late:] + progression[:late]:
        pitches = {"bass": [36], "chords": [60, 60 + third, 67]}[part]
        beats += [sum(note(pitch + (root + up) % 12, frames) for pitch in pitches)] * 4
    audio = np.concatenate(beats)
    return level * audio / audio.std()


def drummed(bpm=120, swing=0.5, kicks=(0, 2, 2.5)):
    """Two bars. `swing` is where in the beat its second hat falls."""
    hits = [(at, "kick") for at in kicks] + [(1, "snare"), (3, "snare")]
    hits += [(count + off, "hat") for count in range(4) for off in (0, swing)]
    timed = [((4 * bar + at) * 60 / bpm, name, 1) for bar in (0, 1) for at, name in hits]
    return beat(timed, 480 / bpm + 1)[: round(480 / bpm * RATE)]


def write(path, audio):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, audio, RATE)
    return path


def write_pack(folder):
    sounds = {
        "chords pop 120bpm": played("chords", POP),
        "bass pop 120bpm": played("bass", POP),
        "bass moved 116bpm": played("bass", POP, 116, up=3, late=1, level=0.03),
        "bass strange 120bpm": played("bass", STRANGE),
        "drums straight 120bpm": drummed(),
        "drums Béyond 122bpm": drummed(122, kicks=(0, 2)),
        "drums swung 120bpm": drummed(swing=2 / 3, kicks=(0, 2, 2 + 2 / 3)),
        "kick hit": beat([(0, "kick", 1)], 0.4),
    }
    for name, audio in sounds.items():
        write(folder / f"{name}.wav", audio)
    return folder


@pytest.fixture
def in_process(monkeypatch):
    """Scans do their work here, which spares each test the start of its workers."""
    monkeypatch.setattr(scan, "Runner", lambda progress, _: Runner(progress))
    monkeypatch.setattr(scan, "cores", lambda: 1)


_filled = []


@pytest.fixture
def pack(home, tmp_path_factory, in_process):
    """The folder of a pack that is in the library. Tests leave its files as they are."""
    if not _filled:
        # Its three nearest folders can be searched for, so none has a name of pytest's.
        folder = tmp_path_factory.mktemp("collection") / "my" / "music"
        assert main(["library", "add", str(write_pack(folder / "Night Pack"))]) == 0
        _filled.append(shutil.copytree(home, folder / "home"))
    shutil.copytree(_filled[0], home, dirs_exist_ok=True)
    return _filled[0].with_name("Night Pack")


@pytest.fixture
def find(capsys):
    def loops(*words):
        capsys.readouterr()
        assert main(["find", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)["loops"]

    return loops


def names(loops):
    """Such as "bass pop"."""
    return [" ".join(loop["path"].rpartition("/")[2].split()[:2]) for loop in loops]
