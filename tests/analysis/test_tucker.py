"""Tucker with the stems' help, and what a tile is called when it is the whole mix."""

import numpy as np
import pytest

import tuimix
from tests.analysis.band import write_band
from tests.analysis.made_up import LAYOUTS, RATE, loop, sdr, song, write
from tests.analysis.segments import coarse_of
from tuimix.analysis.choose.whole_mix import is_mix
from tuimix.analysis.editing.cutting import cut_tiles
from tuimix.analysis.editing.excerpt import Excerpt, Source
from tuimix.analysis.separate import by_stem, solo
from tuimix.audio.bars import BeatSpan
from tuimix.music import Recipe

# No part ever plays without the others, so the mix alone can't tell them apart.
DENSE = dict.fromkeys(LAYOUTS, "xxxx")


def extracted(folder, tracks, method, loops=3):
    path = write(folder / "a.wav", sum(tracks.values()))
    return tuimix.extract_loops(path, method=method, loops=loops, bpm=120, downbeat=0).loops


def against(each, track):
    return sdr(each.audio, track[round(each.start * RATE) :])


def test_the_stems_part_a_song_that_the_published_method_leaves_whole(tmp_path):
    tracks = song(layouts=DENSE, exact=False)
    mix = sum(tracks.values())
    whole = [each for each in extracted(tmp_path, tracks, "unmixer") if against(each, mix) > 17]
    assert whole and {each.kind for each in whole} == {"mix"}
    assert all(each.label.startswith("mix") and each.key for each in whole)

    loops = extracted(tmp_path, tracks, "tucker")
    assert {each.method for each in loops} == {"tucker"}
    assert [each.kind for each in loops[:2]] == ["drums", "bass"]
    for each, track in zip(loops, tracks.values(), strict=True):
        assert against(each, track) > 6 > against(each, mix)
        assert min(each.layout) > 0.5


def test_each_loop_has_the_layout_of_its_part(tmp_path):
    tracks = song()
    loops = extracted(tmp_path, tracks, "tucker")
    for part, layout in LAYOUTS.items():
        best = max(loops, key=lambda each: against(each, tracks[part]))
        assert against(best, tracks[part]) > 10
        assert "".join("x" if level > 0.5 else "." for level in best.layout) == layout


def test_the_mix_itself_parts_two_loops_that_one_stem_holds(tmp_path):
    time = np.arange(4 * RATE) / RATE
    bell = 0.1 * np.sin(2 * np.pi * 1760 * time) * np.exp(-6 * (time % 0.25))
    sounds = {"keys": loop("keys"), "bell": np.outer(bell, (1, 1)), "drums": loop("drums")}
    layouts = {"keys": ".xx.xx", "bell": "..xxx.", "drums": "xxxx.x"}
    tracks = {
        name: np.concatenate([sound * (mark == "x") for mark in layouts[name]])
        for name, sound in sounds.items()
    }
    loops = extracted(tmp_path, tracks, "tucker", 4)
    assert all(max(against(each, track) for each in loops) > 10 for track in tracks.values())


def test_a_cut_of_bars_that_no_stem_takes_apart_is_called_mix(tmp_path):
    path, parts, band = write_band(tmp_path, 2)
    (folder := tmp_path / "stems").mkdir()
    write(folder / "other.wav", sum(parts.values()), subtype="FLOAT")
    source = Source.read(path, band, Recipe(stems=str(folder)))
    (tile,) = cut_tiles(Excerpt(band, source, BeatSpan(0, 8)), "parts", {}).loops
    assert (tile.kind, tile.label.split()[0]) == ("mix", "mix")


@pytest.fixture(scope="module")
def segments():
    """The drums alone, and then with the bass."""
    return coarse_of(loop("drums"), loop("drums") + loop("bass"))


def test_a_part_that_plays_alone_is_no_mix_and_nor_is_a_stem(segments):
    alone, together = solo.offer(segments)
    assert not is_mix([alone], segments)
    assert not is_mix([by_stem.stem_of(1, "drums")], segments)
    assert is_mix([together], segments, cleanness=12)
