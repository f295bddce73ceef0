import json

import mido
import pytest

from tests.analysis.made_up import RATE, write
from tests.audio.drums import rock
from tests.audio.marked import cue_points, with_chunk
from tuimix.audio.wav_chunks import Acid, acid_chunk
from tuimix.cli.main import main


def sliced(path, *options):
    out = path.parent / ("out" + "".join(options))
    assert main(["slice", str(path), "--out", str(out), *options]) == 0
    listed = json.loads((out / "slices.json").read_text())
    (tempo,) = (
        each.tempo for each in mido.MidiFile(out / listed["midi"]) if each.type == "set_tempo"
    )
    return [each["start"] for each in listed["slices"]], mido.tempo2bpm(tempo)


def test_a_files_own_markers_and_tempo_are_used(tmp_path):
    path = write(tmp_path / "a.wav", rock(round(2.5 * RATE), 4, RATE))
    with_chunk(path, cue_points(RATE, 2 * RATE) + acid_chunk(Acid(192, 8)))
    assert sliced(path) == sliced(path, "--rate", "48000") == ([0, 1, 2], 192)
    assert len(sliced(path, "--hits")[0]) == 8


def test_a_loop_that_states_no_tempo_gets_the_one_that_is_heard(tmp_path):
    starts, bpm = sliced(write(tmp_path / "a.wav", rock(round(2.5 * RATE), 4, RATE)))
    assert (starts, bpm) == (pytest.approx([n * 2.5 / 8 for n in range(8)], abs=0.008), 96)
