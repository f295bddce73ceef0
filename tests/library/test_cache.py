from tuimix.library import cache
from tuimix.library.places import cache_folder


def test_only_a_lock_that_is_held_counts_as_work(home):
    assert not cache.is_at_work()
    with cache.one_at_a_time("a song", lambda: None):
        assert cache.is_at_work()
    (cache_folder() / "locks" / "left by a killed process").touch()
    assert not cache.is_at_work()
