import json
import re

import mido
import numpy as np
import pytest
import soundfile
from msgspec.structs import replace

from tests.audio.drums import rock
from tests.engine.kit import RATE, decibels, edited, jam_of, make_song
from tuimix.audio.slicing import slice_evenly
from tuimix.cli.main import main
from tuimix.engine.pads import kit, patterns
from tuimix.engine.playback import offline
from tuimix.export.formats import USUAL_FORMAT
from tuimix.export.jams import Choices, export_jam
from tuimix.export.slices import SlicedSound, write_slices
from tuimix.jam import Note, Pattern
from tuimix.library.songs import load_song
from tuimix.music import Metre


def played(folder):
    """What a sampler makes of the folder's MIDI file and instrument."""
    listed = json.loads((folder / "slices.json").read_text())
    lines = (folder / listed["sfz"]).read_text().splitlines()
    group, *regions = (dict(re.findall(r"(\w+)=(\S+)", line)) for line in lines)
    midi, time = mido.MidiFile(folder / listed["midi"]), 0
    audio = np.zeros((round(midi.length * RATE) + RATE, 2))
    for message in midi:
        time += message.time
        if message.type == "note_on":
            (region,) = (
                each
                for each in regions
                if int(each["key"]) == message.note
                and int(each.get("lovel", 1)) <= message.velocity <= int(each.get("hivel", 127))
            )
            sound = soundfile.read(folder / region["sample"])[0]
            gain = 1 if "amp_veltrack" in group else (message.velocity / 127) ** 2
            audio[round(time * RATE) :][: len(sound)] += sound * gain
    return audio[:-RATE]


def test_the_command_writes_each_hit_and_what_plays_them_again(tmp_path):
    audio, out = rock(2 * RATE, 4, RATE), tmp_path / "out"
    soundfile.write(path := tmp_path / "C# beat 120bpm.wav", audio, RATE, "FLOAT")
    assert main(["slice", str(path), "--out", str(out), "--bpm", "240"]) == 0
    listed = json.loads((out / "slices.json").read_text())
    assert listed["format"] == 1
    assert [each["kind"] for each in listed["slices"]] == ["kick", "hat", "snare", "hat"] * 2
    assert [each["start"] for each in listed["slices"]] == pytest.approx(
        np.arange(8) / 4, abs=0.005
    )
    assert "#" not in (out / listed["sfz"]).read_text()
    assert decibels(played(out) - audio, audio) < -25


def test_silence_is_refused_and_leaves_nothing(tmp_path, capsys):
    soundfile.write(path := tmp_path / "hush.wav", np.zeros(100), RATE)
    assert main(["slice", str(path), "--out", str(tmp_path / "out")]) == 1
    assert "it is silent" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_more_slices_than_keys_are_told_apart_by_velocity(tmp_path):
    audio = np.random.default_rng(0).normal(0, 0.1, (10 * RATE, 2)).astype(np.float32)
    slices = slice_evenly(audio, RATE, 100, drums=False)
    sound = SlicedSound(audio, RATE, slices, "hiss", 120, Metre(2, 3))
    write_slices(sound, tmp_path, USUAL_FORMAT, "refuse")
    assert decibels(played(tmp_path)[: len(audio)], audio) == pytest.approx(0, abs=0.2)
    signature = mido.MidiFile(tmp_path / "hiss.mid").tracks[0][1]
    assert (signature.numerator, signature.denominator) == (6, 8)


def test_the_pads_go_out_with_their_pattern(tmp_path):
    jam = edited(jam_of(make_song("a", rock, kinds=("drums",))), "reverse 1 1")
    chopped = kit.chop(jam.songs[0], jam.songs[0].tiles[0], "hits", 16)
    notes = Note(1, 1, 127), Note(5, 3, 90), Note(10, 2, 127)
    pattern = Pattern(chopped, jam.metre, 1, notes, swing=60)
    song = load_song(patterns.stored(jam, pattern).id)
    export_jam(patterns.with_pattern(jam, pattern, song), tmp_path, Choices("pads"), offline)
    loop = song.loops[0].audio
    assert decibels(played(tmp_path) - loop, loop) < -15

    export_jam(replace(jam, bpm=100.0), tmp_path / "b", Choices("hits", 1), offline)
    assert len(played(tmp_path / "b")) == 2 * RATE
