from types import SimpleNamespace

import numpy as np
import pytest

from tests.analysis.made_up import LAYOUTS, loop, sdr, song
from tests.analysis.segments import coarse_of, sound_of
from tuimix.analysis.choose.best_loops import pick
from tuimix.analysis.choose.candidates import Candidates
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.parallel.thread_pool import thread_pool
from tuimix.music import no_progress


def _pool(*sounds):
    coarse = coarse_of(*sounds)
    with thread_pool(no_progress) as threads:
        return coarse, RatedCandidates(Candidates(coarse, threads).first_round())


def _picked(pool, in_body=lambda segment: True):
    picks = pick(pool, SimpleNamespace(bars=2, in_body=in_body))
    return [each.tile.pieces[0] for each in picks if each.is_worthwhile]


@pytest.fixture(scope="module")
def sequenced():
    return _pool(sum(song().values())[:-1])


def test_each_part_gets_one_tile_and_blends_and_pieces_get_none(sequenced):
    coarse, pool = sequenced
    sounds = [sound_of(piece.candidate, coarse) for piece in _picked(pool)]
    parts = [[part for part in LAYOUTS if sdr(sound, loop(part)) > 20] for sound in sounds]
    assert sorted(parts) == [["bass"], ["drums"], ["keys"]]


def test_a_clean_segment_outside_the_body_of_the_song_is_passed_over():
    band = [sum(loop(part, seed=seed) for part in LAYOUTS) for seed in (1, 2)]
    _, pool = _pool(*band, loop("keys", seed=3))
    assert 2 in [piece.segment for piece in _picked(pool)]
    assert 2 not in [piece.segment for piece in _picked(pool, in_body=lambda segment: segment < 2)]


def test_a_song_of_nothing_but_a_scrap_still_gives_it():
    fall = np.linspace(1, 0, len(loop("keys")))[:, None] ** 4
    _, pool = _pool(loop("keys") * fall)
    assert _picked(pool)
