from dataclasses import replace

from tests.engine.kit import hits, make_song
from tuimix.analysis.descriptors.describe import describe_loops
from tuimix.tui.state.cleanness import cleanness_of, cleanness_word


def test_the_board_and_the_library_give_a_loop_the_same_word():
    song = make_song("one", hits(200), kinds=("drums",))
    loops = tuple(replace(song.loops[0], cleanness=decibels) for decibels in (9.5, 8.5, 5.3, 4.3))
    song = replace(song, loops=loops)
    in_library = [cleanness_word(each.dirt) for each in describe_loops(song)]
    assert [cleanness_of(loop, song) for loop in loops] == in_library
    assert in_library == ["clean", "fair", "fair", "rough"]
