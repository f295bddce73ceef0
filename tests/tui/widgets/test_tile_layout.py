import pytest

from tuimix.tui.widgets.tile_layout import lay_out, moved


@pytest.mark.parametrize("size", [(80, 24), (120, 40), (200, 60)])
@pytest.mark.parametrize("tiles", [3, 4, 5, 6])
def test_three_songs_fit_without_scrolling(size, tiles):
    layout = lay_out([tiles] * 3, *size)
    assert layout.columns >= tiles
    assert layout.columns * (layout.tile_width + layout.gap) - layout.gap <= size[0] - 2
    assert 3 * (layout.wave_rows + 4) - 1 <= size[1] - 4


def test_rows_that_wrap_are_even():
    assert lay_out([8], 80, 24).columns == 4


def test_the_cursor_moves_by_what_is_on_screen():
    rows = [(0, 1, 2, 3, 4, 5), (0, 1, 2)]
    assert moved(rows, 4, 0, 3, "down") == (0, 5)
    assert moved(rows, 4, 0, 5, "down") == (1, 1)
    assert moved(rows, 4, 1, 0, "up") == (0, 4)
    assert moved(rows, 4, 0, 0, "up") == (0, 0)
    assert moved(rows, 4, 1, 2, "right") == (1, 2)
    assert moved(rows, 4, 1, 2, "next") == (0, 2)


def test_the_cursor_passes_over_the_parts_that_a_song_lacks():
    rows = [(0, 1, 2, 3), (None, None, 7, None, 8)]
    assert moved(rows, 5, 1, 7, "right") == (1, 8)
    assert moved(rows, 5, 1, 7, "left") == (1, 7)
    assert moved(rows, 2, 0, 3, "down") == (1, 7)
