import numpy as np

from tuimix.library.outlines import load_outlines, store_outlines
from tuimix.tui.widgets.song_wave import wave

RATE = 44100


def test_a_verse_and_a_chorus_with_the_same_peaks_look_different(home):
    times = np.arange(10 * RATE) / RATE
    verse = np.sin(2 * np.pi * 55 * times)
    chorus = np.random.default_rng(0).uniform(-1, 1, len(times))
    mix = np.concatenate([verse, chorus]).astype(np.float32)
    store_outlines("mix", np.stack([mix, mix], axis=1)[None], RATE)
    columns = list(zip(*wave(load_outlines("mix"), 0, (0, 20), 20, 10, True), strict=True))
    heights = [sum(text != " " for text, _ in column) for column in columns]
    lows = [sum(is_low for _, is_low in column) for column in columns]
    assert (set(heights[:10]), set(lows[:10])) == ({4}, {4})
    assert (set(heights[10:]), set(lows[10:])) == ({10}, {0})
