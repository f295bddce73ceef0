import pytest

from tests.analysis.made_up import loop
from tests.analysis.segments import coarse_of
from tuimix.analysis.choose.alone import loops_apart
from tuimix.analysis.choose.candidates import Candidates
from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.choose.section_parts import PartFinder
from tuimix.analysis.parallel.thread_pool import thread_pool
from tuimix.audio.spectrum import power
from tuimix.music import no_progress


def _finder(cleanness, *sounds):
    """One to which every candidate is that clean."""
    with thread_pool(no_progress) as threads:
        candidates = Candidates(coarse_of(*sounds), threads)
        found = candidates.first_round()
    guessed = RatedCandidates(found)
    pool = RatedCandidates(found, correction=lambda each: cleanness - guessed.cleanness(each))
    return PartFinder(None, pool, candidates.extractor)


@pytest.mark.parametrize(("stems_db", "is_taken_out"), [(3, True), (20, False)])
def test_a_loop_is_taken_out_of_a_section_only_if_its_tiles_gain(stems_db, is_taken_out):
    finder = _finder(stems_db, loop("drums") + loop("bass") + loop("keys"), loop("keys"))
    (solo,) = (each for each in finder.pool.in_segment(1) if each.route == ("solo", None))
    keys = ChosenLoop((solo,), 2, 10)
    parts = finder.split([0], 2, [keys])
    assert (keys in parts, len(parts)) == (is_taken_out, 3)


@pytest.mark.parametrize(
    ("gain", "cleanness", "has_tile"), [(0.26, 0, False), (0.26, 8, True), (1, 0, True)]
)
def test_a_stem_loses_its_tile_only_if_it_is_both_faint_and_dirty(gain, cleanness, has_tile):
    finder = _finder(cleanness, loop("drums") + gain * loop("bass") + loop("keys"))
    stems = [part.stem for part in finder.split([0], 2, [])]
    assert stems == ["drums", *["bass"] * has_tile, "other"]


def test_a_leak_gives_the_grains_that_it_shares_back_to_the_tiles_that_stay():
    finder = _finder(0, loop("drums") + 0.26 * loop("bass") + loop("keys"))
    coarse = finder.extractor.coarse
    parts = finder.split([0], 2, [])
    left_out = coarse.mix(0) - sum(part.pieces[0].candidate.make(coarse) for part in parts)
    assert len(parts) == 2
    assert power(left_out).sum() < 0.9 * power(coarse.spectrum(0, "bass")).sum()


@pytest.mark.parametrize(
    ("stem", "cleanness", "is_offered"),
    [(None, 6, False), (None, 10, True), ("drums", 6, True), ("drums", 3, False)],
)
def test_the_whole_band_must_be_cleaner_than_a_part_to_be_offered_alone(
    stem, cleanness, is_offered
):
    finder = _finder(cleanness, loop("drums") + loop("bass") + loop("keys"))
    (piece,) = (each for each in finder.pool.in_segment(0) if each.candidate.stem == stem)
    assert bool(loops_apart([[ChosenLoop((piece,), 2, cleanness)]], [], finder)) == is_offered
