import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.analysis.made_up import RATE
from tests.analysis.singer import LINES, heard, sung, write_singer
from tuimix.analysis.describe.whole_lines import Surroundings, with_whole_lines
from tuimix.analysis.editing.cutting import cut_line, cut_tiles
from tuimix.analysis.editing.edits import split_tile, subtract_tile
from tuimix.analysis.editing.excerpt import Excerpt, Source
from tuimix.analysis.editing.recutting import Recutting
from tuimix.analysis.editing.sung_lines import sung_lines
from tuimix.audio.bars import BeatSpan
from tuimix.audio.edges import unwrapped
from tuimix.audio.lines import Line
from tuimix.audio.spectrum import cut
from tuimix.export.packs import export_song
from tuimix.library.songs import load_song, store_edit
from tuimix.music import Grid, Loop, Song

SONG = Song("", "", "", "", RATE, 16.0, Grid(120.0, 4, tuple(2.0 * bar for bar in range(8))), ())


def _bars_3_to_6(part, kind="vocal", stem=None):
    stem = part if stem is None else stem
    around = Surroundings(stem, lambda start, end: {"vocals": cut(stem, start, end - start)})
    return with_whole_lines(Loop(part[4 * RATE : 12 * RATE], "", 4, kind, start=4.0), SONG, around)


@pytest.fixture
def singer(tmp_path):
    voice, song = write_singer(tmp_path)
    source = Source.read(Path(song.source), song, song.recipe)
    return voice, song, lambda span: Excerpt(song, source, span)


@pytest.mark.parametrize("kind", ["vocal", "lead"])
def test_a_loop_holds_its_pickup_and_its_tail_as_they_were_sung(kind):
    loop = _bars_3_to_6(voice := sung(LINES), kind)
    assert 2.9 < loop.span[0] < 3.4 and 12.4 < loop.span[1] < 13
    first, last = (round(seconds * RATE) for seconds in loop.span)
    np.testing.assert_allclose(unwrapped(loop), voice[first:last], atol=1e-4)


def test_the_end_of_the_line_before_and_the_start_of_the_next_are_left_out():
    loop = _bars_3_to_6(sung({220: (1, 4.5), 330: (5, 10.8), 262: (11.4, 15)}))
    assert loop.edge_frames == (0, 0) and 4.5 < loop.span[0] < 5 and 10.8 < loop.span[1] < 11.4
    assert [heard(loop.audio, hertz) for hertz in (220, 262)] == [0, 0]
    assert heard(loop.audio, 330) > 5.6


def test_a_sequenced_lead_gains_a_pickup_and_loops_exactly_as_before():
    riff = sung({330: (0, 6.5), 262: (7.3, 8)}, seconds=8)
    loop = _bars_3_to_6(np.roll(np.tile(riff, (2, 1)), 4 * RATE, axis=0), "lead")
    assert heard(loop.lead_in, 262) == pytest.approx(0.7, abs=0.1)
    np.testing.assert_allclose(loop.audio, riff, atol=1e-6)


def test_a_lead_that_shares_its_stem_takes_nothing_from_it_and_chords_are_left_alone():
    lead = sung(LINES)
    assert _bars_3_to_6(lead, "lead", lead + sung({587: (0, 16)})).span is None
    assert _bars_3_to_6(lead, "chords").span is None


def test_the_span_of_a_cut_is_true_of_its_file(singer, tmp_path):
    voice, _, excerpt = singer
    song = load_song(store_edit(cut_tiles(excerpt(BeatSpan(8, 16)), "vocals", {})).id)
    export_song(song, out := tmp_path / "out")
    (entry,) = json.loads((out / "loops.json").read_text())["loops"]
    audio, _ = soundfile.read(out / entry["file"])
    first, last = (round(seconds * RATE) for seconds in entry["span"])
    assert entry["start"] == 4 and first < 3.4 * RATE and last > 12.4 * RATE
    expected = np.zeros_like(audio)
    np.add.at(expected, (np.arange(first, last) - 4 * RATE) % len(audio), voice[first:last])
    assert np.abs(audio - expected).max() < 0.01


def test_a_voice_keeps_whole_lines_through_each_edit(singer):
    _, song, excerpt = singer
    own = load_song(store_edit(cut_tiles(excerpt(BeatSpan(8, 16)), "vocals", {})).id)
    tile, whole = Recutting(song, own, 0, excerpt), own.loops[0]
    shorter = tile.resized(2).loops[0]
    assert heard(unwrapped(shorter), 330) > 3.1 and heard(shorter.audio, 262) == 0
    turned = load_song(store_edit(tile.started_on(3)).id).loops[0]
    np.testing.assert_allclose(turned.audio, np.roll(whole.audio, -RATE, axis=0), atol=1e-5)
    assert turned.span is None
    rest = load_song(subtract_tile(own, 0, load_song(song.id), 0).id).loops[0]
    assert heard(rest.lead_in, 330) > 0.5 and rest.edge_frames == whole.edge_frames


def test_the_pieces_of_a_split_voice_share_its_pickup():
    part = sung(LINES)
    part[:: RATE // 8] += 3 * (np.abs(part[:: RATE // 8]) > 0)
    song = store_edit(replace(SONG, loops=(_bars_3_to_6(part),)))
    whole, *pieces = load_song(split_tile(song, 0, "harmonic").id).loops
    np.testing.assert_allclose(sum(each.lead_in for each in pieces), whole.lead_in, atol=1e-4)


def test_one_line_is_cut_alone_and_again_when_its_sound_is_lost(singer):
    _, song, excerpt = singer
    line = Line(3.3, 6.9)
    own = cut_line(excerpt(excerpt(BeatSpan(0, 4)).bars.of_line(*line)), line)
    (loop,) = own.loops
    assert (loop.label, loop.start, loop.bars) == ("line 0:03", 4, 2)
    assert [heard(loop.audio, hertz) for hertz in (220, 262)] == [0, 0]
    assert heard(loop.audio, 330) > 3.1
    again = Recutting(song, own, 0, excerpt).again().loops[0]
    np.testing.assert_allclose(again.audio, loop.audio, atol=1e-6)


def test_what_leaks_into_the_vocals_is_no_line():
    band = sung({220: (1, 5)}, seconds=8)
    assert sung_lines({"vocals": 0.2 * band, "other": band}, RATE) == []
    assert len(sung_lines({"vocals": band, "other": 0.2 * band}, RATE)) == 1
