import io
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.audio.marked import aiff_chunk, basc, caf_chunk, caf_loop, cue_points, sampler_loop
from tuimix.audio.marks import FileMarks, read_marks
from tuimix.audio.wav_chunks import chunk
from tuimix.music import METRES


def wav(*parts):
    return chunk(b"RIFF", b"WAVE" + b"".join(parts))


def aiff(*parts):
    return aiff_chunk(b"FORM", b"AIFF" + b"".join(parts))


def caf(*parts):
    return b"caff\0\1\0\0" + b"".join(parts)


def marks_of(content, **tags):
    return read_marks(io.BytesIO(content), tags, 1000)


_MARKERS = [(1, 100, b"in"), (2, 900, b"out"), (7, 500, b"")]
_PLACES = b"".join(
    struct.pack(">HIB", number, frame, len(name)) + name + bytes(1 - len(name) % 2)
    for number, frame, name in _MARKERS
)
_CAF_MARKERS = [(b"slbg", 100), (b"slen", 900), (bytes(4), 500)]
FILES = {
    "wav": (
        wav(sampler_loop(100, 900), cue_points(500, 5000)),
        FileMarks(loop=(100, 900), cues=(500,)),
    ),
    "aiff": (
        aiff(
            aiff_chunk(b"MARK", b"\0\3" + _PLACES),
            aiff_chunk(b"INST", struct.pack(">8x3H6x", 1, 1, 2)),
        ),
        FileMarks(loop=(100, 900), cues=(500,)),
    ),
    "caf": (
        caf(
            caf_chunk(
                b"mark",
                struct.pack(">II", 0, 3)
                + b"".join(struct.pack(">4sd16x", *m) for m in _CAF_MARKERS),
            )
        ),
        FileMarks(loop=(100, 900), cues=(500,)),
    ),
    "apple aiff": (aiff(basc(12, 50, 2, 3)), FileMarks(None, 12, METRES["3/4"], 2, False)),
    "apple caf": (
        caf(
            caf_loop(
                **{"beat count": "8", "key signature": "Bb", "key type": "both", "category": "Bass"}
            )
        ),
        FileMarks(beats=8, root=10, category="Bass"),
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_its_marks(name):
    content, marks = FILES[name]
    assert marks_of(content) == marks


def test_loop_points_may_be_tags_and_must_lie_in_the_sound():
    assert marks_of(b"OggS", loopstart="100", looplength="800").loop == (100, 900)
    assert marks_of(b"OggS", loopstart="100", loopend="9000").loop is None
    assert marks_of(wav(sampler_loop(0, 1001))).loop == (0, 1000)


def test_cues_at_the_start_or_the_loops_ends_are_no_slices():
    assert marks_of(wav(cue_points(0))).slice_starts == ()
    assert marks_of(wav(cue_points(100, 899), sampler_loop(100, 900))).slice_starts == ()
    assert marks_of(wav(cue_points(500, 0))).slice_starts == (0, 500)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(list(FILES)), st.dictionaries(st.integers(4, 120), st.integers(0, 255)))
def test_damage_gives_no_mark_outside_the_sound(name, edits):
    content = bytes(edits.get(place, byte) for place, byte in enumerate(FILES[name][0]))
    marks = marks_of(content)
    assert all(0 <= frame <= 1000 for frame in (*marks.cues, *(marks.loop or ())))
