import io

import av
import numpy as np
import pytest
import soundfile

from tests.engine.kit import RATE, decibels, jam_of, make_song, pitch_of, rendered, tone
from tuimix.engine.playback import offline
from tuimix.export.formats import AudioFormat
from tuimix.export.jams import Choices, export_jam
from tuimix.problems import Cancelled, Problem


@pytest.fixture
def jam():
    commands = ["on 1 1", "store 1", "on 1 2", "gain 1 1 -6", "store 2", "arrange 1:1 2:2"]
    return jam_of(make_song("a", tone(220), tone(990), tone(50), bpm=240.0), commands=commands)


def exported(jam, out, what, encoding, **options):
    choices = Choices(what, format=AudioFormat(encoding))
    return export_jam(jam, out, choices, offline, name="my set", **options).files


def test_the_tracks_add_up_to_the_mix(jam, tmp_path):
    (mix,) = exported(jam, tmp_path, "timeline", "float")
    tracks = exported(jam, tmp_path / "tracks", "tracks", "float")
    assert [path.name for path in (mix, *tracks)] == [
        "my_set.wav",
        "01_a_loop_1.wav",
        "02_a_loop_2.wav",
    ]
    whole, first, second = (soundfile.read(path, dtype="float32")[0] for path in (mix, *tracks))
    assert np.array_equal(whole, rendered(jam, 12, timeline=True))
    assert np.allclose(first + second, whole, atol=1e-6)
    assert not second[: RATE // 2].any()


@pytest.mark.parametrize(("encoding", "codec"), [("mp3", "mp3"), ("opus", "opus")])
def test_a_compressed_mix_has_the_pieces_length_pitch_and_level(jam, tmp_path, encoding, codec):
    (tmp_path := tmp_path / "a:b %d \udcff").mkdir()
    (path,) = exported(jam, tmp_path, "timeline", encoding)
    with av.open(io.BytesIO(path.read_bytes())) as container:
        assert container.streams.audio[0].codec.canonical_name == codec
    audio, rate = soundfile.read(io.BytesIO(path.read_bytes()))
    assert len(audio) / rate == pytest.approx(3, abs=0.001)
    assert pitch_of(audio[: rate // 2], rate) == pytest.approx(220, abs=1)
    assert decibels(audio, rendered(jam, 12, timeline=True)) == pytest.approx(0, abs=0.3)
    assert exported(jam, tmp_path, "timeline", encoding) == (path,)


def test_loops_are_not_compressed_and_a_cancelled_piece_leaves_nothing(jam, tmp_path):
    with pytest.raises(Problem, match="gap in a loop"):
        exported(jam, tmp_path, "jam", "mp3")

    def cancel(stage, done):
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        exported(jam, tmp_path, "timeline", "mp3", progress=cancel)
    assert not list(tmp_path.iterdir())
