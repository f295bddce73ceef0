import pytest

from tuimix.tui.state.previews import LoopPreview
from tuimix.tui.widgets.lines import Span, width_of
from tuimix.tui.widgets.tile import TileState, TileView, draw_tile
from tuimix.tui.widgets.tile_layout import lay_out


@pytest.mark.parametrize("status", ["off", "next", "on"])
@pytest.mark.parametrize("label", ["vocal", "chords B", "drums 10-11", "bass · Paper Moon"])
def test_the_narrowest_tile_shows_its_name_whole_whatever_else_it_has_to_say(label, status):
    layout, words = lay_out([6], 80, 24), (Span("solo"), Span("selected"), Span("clashes"))
    live = TileState(status, True, 3, LoopPreview())
    lines = draw_tile(TileView(3, label, "vocal", words, 1, 8, 4, True, live, layout, False, ()))
    text = " ".join("".join(span.text for span in line) for line in lines)
    assert all(word in text for word in label.replace("·", "").split())
    assert ("next" in text) == (status == "next" and len(label) < 12)
    assert {width_of(line) for line in lines} == {layout.tile_width}
