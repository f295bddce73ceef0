"""Runs an analysis's jobs on a few threads, reporting progress and stopping when cancelled."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_limits

from tuimix.music import Progress
from tuimix.workers.pool import cores

T = TypeVar("T")


class ThreadPool:
    def __init__(self, pool: ThreadPoolExecutor, progress: Progress) -> None:
        self._pool, self._progress, self._done = pool, progress, 0.0

    def run(self, stage: str, until: float, jobs: Iterable[Callable[[], T]]) -> list[T]:
        """The jobs' results in order, while the progress bar moves on to `until`."""
        futures = [self._pool.submit(job) for job in jobs]
        start, pending = self._done, set(futures)
        while pending:
            share = 1 - len(pending) / len(futures)
            self._progress(stage, start + (until - start) * share)
            finished, pending = wait(pending, timeout=0.1)
            for future in finished:
                future.result()
        self._done = until
        return [future.result() for future in futures]


@contextmanager
def thread_pool(progress: Progress) -> Iterator[ThreadPool]:
    pool = ThreadPoolExecutor(min(4, cores()), "analysis")
    # The matrices are small, so whole jobs share the cores far better than BLAS does.
    with threadpool_limits(1):
        try:
            yield ThreadPool(pool, progress)
        finally:
            pool.shutdown(cancel_futures=True)
