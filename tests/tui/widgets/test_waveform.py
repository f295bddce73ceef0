import pytest

from tuimix.tui.widgets.tile_layout import window_count
from tuimix.tui.widgets.waveform import waveform


def drawn(power, bars, **options):
    windows = window_count(bars, 16)
    (line,) = waveform(tuple(power), (16, 1), "drums", plain=True, windows=windows, **options)
    return "".join(span.text for span in line)


@pytest.mark.parametrize("bars", [2, 6, 8, 16])
def test_the_beats_of_a_loop_stand_out_however_long_it_is(bars):
    assert drawn([1, 0] * 4 * bars, bars) == "█▁" * 8


def test_the_wave_shows_the_bars_that_play_and_at_rest_the_first_that_sound():
    power = [0] * 16 + [1, 1, 0, 0] * 4 + [1] * 16 + [0] * 16
    assert drawn(power, 8) == "██▁▁" * 4
    assert drawn(power, 8, head=1) == "▁│" + "▁" * 14
    assert drawn(power, 8, head=47) == "█" * 15 + "│"


@pytest.mark.parametrize("bars", range(17))
def test_a_loop_is_cut_into_whole_bars(bars):
    assert all(bars % window_count(bars, width) == 0 for width in range(1, 45))
