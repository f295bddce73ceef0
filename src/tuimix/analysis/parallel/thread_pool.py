"""Runs an analysis's jobs on a few threads, reporting progress and stopping when cancelled."""

import ctypes
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import TypeVar

from threadpoolctl import threadpool_limits

from tuimix.music import Progress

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
    _reuse_memory()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(min(4, cores or 1), "analysis")
    # The matrices are small, so whole jobs share the cores far better than BLAS does.
    with threadpool_limits(1):
        try:
            yield ThreadPool(pool, progress)
        finally:
            pool.shutdown(cancel_futures=True)


def _reuse_memory() -> None:
    """glibc returns each large array to the kernel, and a third of the time goes on page faults."""
    trim_threshold, top_pad, mmap_threshold, arena_max = -1, -2, -3, -8
    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(mmap_threshold, 32 << 20)
        mallopt(trim_threshold, 96 << 20)
        mallopt(top_pad, 16 << 20)
        mallopt(arena_max, 1)  # Or each thread would hoard memory of its own.
