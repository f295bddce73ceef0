"""What a file's name says of it, and a side that was wired the wrong way round."""

import numpy as np

import tuimix
from tests.analysis.made_up import loop, piece, write
from tuimix.analysis.source.mixture import tidy


def test_a_named_loop_is_one_tile_of_its_own_length(tmp_path):
    audio = piece("4/4", 140, bars=4)[0]
    song = tuimix.extract_loops(write(tmp_path / "keys_140_Cmaj.wav", audio))
    assert (song.bpm, song.key.name, [each.bars for each in song.loops]) == (140, "C major", [4])
    # The same sound under another name is not the same result.
    assert tuimix.extract_loops(write(tmp_path / "keys 70 bpm.wav", audio)).loops[0].bars == 2
    (elsewhere := tmp_path / "elsewhere").mkdir()
    assert tuimix.extract_loops(write(elsewhere / "keys 100 bpm.wav", audio)).bpm == 140


def test_an_inverted_side_is_turned_over_and_a_wide_sound_is_not():
    music = loop("keys") + loop("drums")
    tidy(inverted := music * np.float32([1, -1]))
    assert np.array_equal(inverted, music)
    wide = np.stack([loop("keys")[:, 0], loop("bass")[:, 0]], axis=1)
    tidy(kept := wide.copy())
    assert np.array_equal(kept, wide)
