import numpy as np

from tuimix.analysis.describe.labels import labelled_by_section
from tuimix.music import Loop, Section


def test_a_tile_is_named_for_the_first_section_that_has_it_once_its_kind_is_taken():
    kinds = ("bass", "drums", "drums", "bass", "vocal", "hats", "drums")
    loops = [Loop(np.zeros((1, 2)), kind, 2, kind, start=at) for at, kind in enumerate(kinds)]
    sections = [Section("chorus", 0, 8, (3, 1)), Section("B", 9, 8, (4, 0, 1))]
    named, renumbered = labelled_by_section(loops, sections)
    labels = ["drums", "bass", "bass B", "vocal", "drums alone", "drums alone 2", "hats"]
    assert [loop.label for loop in named] == labels
    assert [[named[at].start for at in each.loops] for each in renumbered] == [[1, 3], [1, 0, 4]]
