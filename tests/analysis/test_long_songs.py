"""Long recordings stay on disk. Here a song of 16 s counts as one."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.analysis.made_up import RATE
from tests.analysis.singer import sung, write_singer
from tuimix.analysis.editing import sung_lines
from tuimix.analysis.editing.cutting import cut_tiles
from tuimix.analysis.editing.excerpt import Excerpt, Source
from tuimix.analysis.source import long_songs
from tuimix.analysis.source.long_songs import tidy_recording
from tuimix.audio.bars import BeatSpan
from tuimix.audio.resample import resample
from tuimix.library import cache
from tuimix.library.places import config_folder
from tuimix.library.stem_files import claim_stems, store_stems
from tuimix.music import Recipe


def _cut(song):
    source = Source.read(Path(song.source), song, Recipe())
    return [
        loop.audio for loop in cut_tiles(Excerpt(song, source, BeatSpan(8, 8)), "parts", {}).loops
    ]


def test_a_cut_from_a_long_song_is_the_same_and_decodes_it_only_once(tmp_path, monkeypatch):
    _, song = write_singer(tmp_path)
    from_memory = _cut(song)
    monkeypatch.setattr(long_songs, "LONG_SECONDS", 10)
    np.testing.assert_array_equal(_cut(song), from_memory)
    Path(song.source).write_bytes(b"")
    np.testing.assert_array_equal(_cut(song), from_memory)


def test_a_long_song_is_tidied_and_never_crowds_a_small_cache(tmp_path, monkeypatch):
    _, song = write_singer(tmp_path)
    audio = soundfile.read(song.source, dtype="float32")[0]
    soundfile.write(song.source, audio * [1, 0], RATE, "FLOAT")
    monkeypatch.setattr(long_songs, "LONG_SECONDS", 10)
    config_folder().mkdir(parents=True)
    (config_folder() / "settings.toml").write_text("cache_limit_mb = 10")
    before = cache.entries()
    np.testing.assert_array_equal(tidy_recording(Path(song.source), song).audio[:, 1], audio[:, 0])
    assert cache.entries() == before


def test_a_line_that_spans_two_pieces_is_found_once_and_whole(monkeypatch):
    voice = sung({220: (1, 4), 330: (5, 8.5), 262: (9.5, 12), 294: (13, 15)})
    stems = {"vocals": voice, "other": 0.01 * voice[::-1]}
    whole = sung_lines.sung_lines(stems, RATE)
    monkeypatch.setattr(sung_lines, "_PIECE_SECONDS", 11)
    monkeypatch.setattr(sung_lines, "_AGAIN_SECONDS", 4)
    assert len(whole) == 4
    np.testing.assert_allclose(sung_lines.sung_lines(stems, RATE), whole, atol=0.15)


@pytest.mark.parametrize("rate", [44100, 48000])
def test_stems_that_are_stored_in_blocks_have_no_seams(rate):
    stems = np.random.default_rng(0).normal(0, 0.1, (3, 30000, 2)).astype(np.float32)
    stored = claim_stems(store_stems(np.array_split(stems, 7, axis=1), rate), 3)
    np.testing.assert_allclose(stored, [resample(each, rate, 44100) for each in stems], atol=1e-5)
