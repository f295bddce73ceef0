import os
import struct

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tuimix.audio.chunks import chunks
from tuimix.audio.decode import decode
from tuimix.audio.wav_chunks import Acid, acid_chunk, chunk, read_acid, sampler_chunk, tag_chunks
from tuimix.export.encode import open_writer

fuzzing = settings(
    max_examples=300,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


def riff(*chunks):
    return chunk(b"RIFF", b"WAVE" + b"".join(chunks))


def raw_acid(flags=4, note=60, beats=8, unit=4, metre=4, bpm=120.0):
    return chunk(b"acid", struct.pack("<IHHfIHHf", flags, note, 0x8000, 0, beats, unit, metre, bpm))


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "loop.wav").write_bytes(content)
        return read_acid(tmp_path / "loop.wav")

    return read


@pytest.mark.parametrize("acid", [Acid(124.0, 8), Acid(94.5, 6, 3, 9), Acid(87.3, 16, 4, 0)])
def test_what_is_written_is_read_back(read, acid):
    assert read(riff(chunk(b"data", bytes(101)), acid_chunk(acid))) == acid


def test_the_layouts_are_the_ones_that_samplers_expect():
    assert acid_chunk(Acid(120, 6, 3, 9)) == raw_acid(flags=6, note=69, beats=6, metre=3)
    fields = struct.unpack("<15I", sampler_chunk(1000, 48000, 2)[8:])
    assert (fields[2], fields[3], fields[7], fields[11], fields[12]) == (20833, 62, 1, 0, 999)


def test_an_odd_chunk_without_its_padding_is_passed(read):
    assert read(riff(b"junk\3\0\0\0abc", raw_acid())) == Acid(120, 8)


def test_six_eight_is_three_quarter_notes(read):
    assert read(riff(raw_acid(unit=8, metre=6))).beats_per_bar == 3


@pytest.mark.parametrize(
    "odd", [{"bpm": 0}, {"bpm": float("nan")}, {"beats": 0}, {"beats": 2**32 - 1}]
)
def test_nonsense_states_no_tempo(read, odd):
    assert read(riff(raw_acid(**odd))) is None


def test_a_one_shot_states_no_tempo(read):
    assert read(riff(acid_chunk(Acid(120, 4, one_shot=True)))) == Acid(0, 0, one_shot=True)


def test_what_is_no_file_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe.wav")
    assert [read_acid(tmp_path / name) for name in ("pipe.wav", "gone.wav", ".")] == [None] * 3


@fuzzing
@given(
    edits=st.lists(st.tuples(st.integers(0, 79), st.integers(0, 255)), max_size=8),
    length=st.just(80) | st.integers(0, 80),
    tail=st.binary(max_size=40),
)
def test_damage_gives_nothing_or_a_usable_tempo(read, edits, length, tail):
    content = bytearray(riff(chunk(b"fmt ", bytes(16)), chunk(b"data", bytes(4)), raw_acid()))
    for place, value in edits:
        content[place] = value
    if (acid := read(content[:length] + tail)) and not acid.one_shot:
        assert 20 <= acid.bpm <= 999
        assert acid.beats > 0
        assert 2 <= acid.beats_per_bar <= 16
        assert acid.root in (None, *range(12))


def test_id3_has_a_whole_tempo_and_info_the_exact_one():
    tags = tag_chunks({"bpm": "94.6"})
    # Three bytes, no flags, and the encoding that ID3v2.3 asks of numbers: ISO-8859-1.
    assert b"TBPM\0\0\0\3\0\0\x0095" in tags
    assert b"94.6\0" in tags.partition(b"IBPM")[2]


def test_the_loop_chunks_and_tags_come_before_the_sound(tmp_path):
    audio, tags = (
        np.full((1000, 2), 0.25, np.float32),
        {"title": "歌 é", "comment": "über", "bpm": "96"},
    )
    with (path := tmp_path / "a.wav").open("wb") as file:
        writer = open_writer(file, 1000, 44100, "wav24", tags, acid_chunk(Acid(96, 8)))
        writer.write(audio)
        writer.finish()
    with path.open("rb") as file:
        assert [each.name for each in chunks(file)] == [b"fmt ", b"acid", b"LIST", b"id3 ", b"data"]
    assert int.from_bytes(path.read_bytes()[4:8], "little") == path.stat().st_size - 8
    recording = decode(path, must_sound=False)
    assert (recording.title, recording.tagged.bpm, recording.marks.beats) == ("歌 é", 96, 8)
    assert np.array_equal(recording.audio, audio)
