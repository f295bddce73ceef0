from hypothesis import given, settings
from hypothesis import strategies as st

from tuimix.audio.bars import Bars, BeatSpan
from tuimix.music import Grid
from tuimix.tui.state.marks import Marks

# Forty bars, of which the tenth has two beats.
BEATS = tuple(0.3 + beat / 2 for beat in range(159))
LINES = (*range(0, 37, 4), *range(38, 158, 4))
BARS = Bars(Grid(120, 4, tuple(BEATS[line] for line in LINES), beats=BEATS), 79.4)
STEP = st.integers(-3, 3)
MOVES = st.one_of(
    st.tuples(st.sampled_from(["move", "resize"]), STEP, STEP),
    st.tuples(st.just("zoom_by"), STEP),
    st.tuples(st.just("go_to"), st.floats(-5, 100)),
    st.tuples(st.just("type_in"), st.sampled_from("0149-x")),
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(MOVES, max_size=25))
def test_the_mark_stays_in_the_song_and_in_sight(moves):
    marks = Marks(BARS, BeatSpan(0, 16))
    for name, *values in moves:
        getattr(marks, name)(*values)
        assert BARS.holds(marks.span) and marks.span.beats > 0
        assert marks.window[0] <= marks.seconds[0] < marks.window[1]


def test_typed_bars_are_counted_past_an_odd_one():
    marks = Marks(BARS, BeatSpan(0, 4))
    assert all(map(marks.type_in, "33-36"))
    assert (marks.span, BARS.name(marks.span)) == (BeatSpan(126, 16), "33-36")


def test_sections_come_round_in_the_songs_order():
    sections, seen = [BeatSpan(64, 8), BeatSpan(0, 8), BeatSpan(16, 8)], []
    marks = Marks(BARS, sections[0])
    for step in (1, 1, -1, -1):
        marks.to_section(sections, step)
        seen.append(marks.span.first)
    assert seen == [0, 16, 0, 64]
