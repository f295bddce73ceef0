import shutil
import subprocess
import sys
import threading

import numpy as np
import pytest

import tuimix
from tests.analysis.made_up import LAYOUTS, RATE, loop, song, write
from tests.analysis.made_up import sdr_nearby as sdr
from tuimix.analysis import pipeline
from tuimix.analysis.extract import analyse, analyse_for_jam, cached_song
from tuimix.analysis.grid.corrections import correct_grid
from tuimix.audio.resample import resample
from tuimix.audio.wav_chunks import Acid, acid_chunk
from tuimix.library.outlines import load_outlines
from tuimix.library.songs import load_song
from tuimix.music import METHODS, Key, Recipe
from tuimix.problems import Cancelled, UsageProblem


@pytest.fixture
def stack(tmp_path):
    return write(tmp_path / "stack.wav", sum(song(123, lead=0.3).values()))


@pytest.fixture
def clip(tmp_path):
    """Eight bars, as a shorter one would be one ready-made loop."""
    return write(tmp_path / "clip.wav", np.tile(sum(loop(part) for part in LAYOUTS), (4, 1)))


@pytest.fixture
def analyses(monkeypatch):
    """One entry for each time that a song is really analysed."""
    calls, real = [], pipeline.run_pipeline
    monkeypatch.setattr(pipeline, "run_pipeline", lambda *given: calls.append(1) or real(*given))
    return calls


def best(found, part, bpm=123):
    return max(found.loops, key=lambda each: sdr(each.audio, loop(part, bpm)))


def test_a_sequenced_song_comes_apart_into_its_parts(stack):
    steps = []
    found = tuimix.extract_loops(stack, progress=lambda stage, done: steps.append(done))
    assert (found.bpm, found.title, found.draft) == (123, "stack", False)
    assert len(found.loops) <= 4
    for part, layout in LAYOUTS.items():
        taken = best(found, part)
        assert sdr(taken.audio, loop(part, 123)) > 20
        assert taken.audio.shape == loop(part, 123).shape
        assert taken.audio.std() == pytest.approx(loop(part, 123).std(), rel=0.05)
        assert "".join("x" if level > 0.5 else "." for level in taken.layout) == layout
    assert [best(found, part).kind for part in ("drums", "bass")] == ["drums", "bass"]
    assert best(found, "keys").key in (Key(9, True), Key(5, False))
    left, right = best(found, "keys").audio.std(axis=0)
    assert right / left == pytest.approx(0.8, abs=0.02)
    assert steps == sorted(steps)
    assert steps[-1] == 1


def test_the_published_method_separates_parts_that_never_repeat_a_waveform(tmp_path):
    tracks = song(exact=False)
    path = write(tmp_path / "a.wav", sum(tracks.values()))
    found = tuimix.extract_loops(path, method="unmixer", loops=3, bpm=120, downbeat=0)
    assert [each.method for each in found.loops] == ["unmixer"] * 3
    for track in tracks.values():
        assert max(sdr(each.audio, track[round(each.start * RATE) :]) for each in found.loops) > 6


@pytest.mark.parametrize("rate", [8000, 96000])
def test_loops_are_as_clean_at_the_songs_own_rate(tmp_path, rate):
    path = write(tmp_path / "a.wav", resample(sum(song().values()), RATE, rate), rate)
    found = analyse(path)
    assert {len(each.audio) for each in found.loops} == {4 * rate}
    for part in LAYOUTS:
        assert max(sdr(each.audio, resample(loop(part), RATE, rate)) for each in found.loops) > 20


def test_a_draft_comes_first_and_is_in_the_library(tmp_path):
    layouts = {part: layout + layout[:2] for part, layout in LAYOUTS.items()}
    drafts = []
    final = analyse_for_jam(
        write(tmp_path / "a.wav", sum(song(layouts=layouts).values())),
        Recipe(),
        on_draft=drafts.append,
    )
    (draft,) = drafts
    assert (draft.draft, draft.bpm, draft.source_id) == (True, 120, final.source_id)
    assert "drums" in [each.kind for each in load_song(draft.id).loops]
    outlines = load_outlines(final.source_id)
    assert outlines.lows.shape[1] / outlines.steps_a_second == pytest.approx(final.duration, 1e-3)


def test_a_renamed_copy_and_another_count_need_no_analysis(clip, analyses):
    first = analyse(clip)
    copy = analyse(shutil.copy(clip, clip.with_name("copy.wav")))
    assert (copy.title, copy.source) == ("copy", str(clip.with_name("copy.wav")))
    assert np.array_equal(copy.loops[0].audio, first.loops[0].audio)
    assert len(cached_song(clip, Recipe(loops=3)).loops) == 3
    assert len(analyses) == 1
    analyse(clip, use_cache=False)
    assert len(analyses) == 2


def test_a_damaged_cache_is_rebuilt(clip, home):
    first = analyse(clip)
    for path in (home / "cache").glob("*/*"):
        content = bytearray(path.read_bytes())
        content[len(content) // 2 : len(content) // 2 + 64] = b"damaged!" * 8
        path.write_bytes(content)
    assert np.array_equal(analyse(clip).loops[0].audio, first.loops[0].audio)


def test_two_analyses_of_one_song_do_the_work_once(clip, analyses):
    other = threading.Thread(target=analyse, args=(clip,))
    other.start()
    assert analyse(clip).loops
    other.join()
    assert len(analyses) == 1


def test_an_analysis_killed_midway_leaves_nothing_in_the_way(clip):
    dies = "lambda stage, done: done > 0.5 and os.kill(os.getpid(), 9)"
    code = f"import os, sys, tuimix; tuimix.extract_loops(sys.argv[1], progress={dies})"
    assert subprocess.run([sys.executable, "-c", code, clip]).returncode == -9
    assert analyse(clip).bpm == 120


def test_cancelling_stores_no_song(clip):
    def cancel(stage, done):
        if done > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        analyse(clip, progress=cancel)
    assert cached_song(clip, Recipe()) is None


def test_a_cache_that_cannot_be_written_is_done_without(clip, home):
    (home / "cache").write_text("a file where the folder should be")
    assert analyse(clip).loops[0].audio.any()


def test_corrections_are_remembered_until_reset(clip):
    later = analyse(clip, correct_grid(analyse(clip), "later"))
    assert later.grid.downbeats[0] == pytest.approx(0.5)
    assert analyse(clip).id == later.id
    assert analyse(clip, correct_grid(later, "halve")).bpm == 60
    assert analyse(clip, correct_grid(later, "reset")).grid.downbeats[0] == 0


def test_bars_auto_gives_each_loop_its_own_length(tmp_path):
    drums = np.tile(loop("drums")[: 2 * RATE], (4, 1))
    keys = np.concatenate([loop("keys"), resample(loop("keys", 120 * 2 / 3), 3, 2)])
    path = write(
        tmp_path / "a.wav", np.concatenate([drums, drums + keys, keys, drums + keys, keys])
    )
    found = analyse(path, Recipe(bars=None, bpm=120, downbeat=0))
    for part, bars in ((drums, 1), (keys, 4)):
        taken = max(found.loops, key=lambda each: sdr(each.audio, part))
        assert (taken.bars, len(taken.audio)) == (bars, bars * 2 * RATE)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seconds", [1.1, 2])
def test_a_clip_of_a_bar_or_less_gives_tiles(tmp_path, seconds, method):
    audio = (loop("drums") + loop("bass"))[: round(seconds * RATE)]
    found = analyse(write(tmp_path / "a.wav", audio), Recipe(method=method))
    assert {(each.bars, len(each.audio)) for each in found.loops} == {
        (1, found.grid.frames(1, RATE))
    }


def test_music_with_no_beat_gives_its_best_marked_unsure(tmp_path):
    time = np.arange(20 * RATE) / RATE
    drone = sum(np.sin(2 * np.pi * hertz * time) for hertz in (110, 164.9, 220.3)) / 9
    found = analyse(write(tmp_path / "a.wav", drone))
    assert found.loops
    assert not found.grid.sure
    assert "no steady beat" in found.warnings[0]


def test_ready_stems_are_used_and_a_silent_one_gives_no_tile(tmp_path):
    (folder := tmp_path / "stems").mkdir()
    parts = {"drums": loop("drums"), "bass": loop("bass"), "other": loop("keys")}
    for name, audio in (parts | {"vocals": 0 * loop("keys")}).items():
        write(folder / f"{name}.wav", np.tile(audio, (2, 1)))
    clip = write(tmp_path / "clip.wav", np.tile(sum(parts.values()), (2, 1)))
    found = tuimix.extract_loops(clip, stems=folder)
    assert [sdr(best(found, part, 120).audio, loop(part)) > 25 for part in LAYOUTS] == [True] * 3
    assert len(found.loops) == 3


def test_a_ready_made_loop_is_one_tile_at_its_stated_tempo(tmp_path):
    path = write(tmp_path / "a.wav", loop("bass", 87))
    content = path.read_bytes() + acid_chunk(Acid(174, 16))
    path.write_bytes(b"RIFF" + (len(content) - 8).to_bytes(4, "little") + content[8:])
    found = analyse(path)
    assert (found.bpm, [each.bars for each in found.loops]) == (174, [4])
    assert np.allclose(found.loops[0].audio, loop("bass", 87), atol=1e-5)


@pytest.mark.parametrize("asked", [{"loops": 2}, {"bars": 3}, {"bpm": 0}, {"method": "x"}])
def test_a_wrong_argument_is_named(clip, asked):
    with pytest.raises(UsageProblem, match=f"{next(iter(asked))} can't be"):
        tuimix.extract_loops(clip, **asked)
