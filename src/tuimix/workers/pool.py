"""Shares jobs among a worker process for each core."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import TypeVar

from tuimix.problems import Cancelled
from tuimix.workers.process import WorkerProcess

T = TypeVar("T")
_BYTES_A_WORKER = 2500 * 10**6


def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return count or 1


def room_for_workers() -> int:
    """A song's analysis can take 2 GB, and the user's other programs need some too."""
    return max(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // _BYTES_A_WORKER, 1)


@contextmanager
def worker_pool(count: int) -> Iterator[list[WorkerProcess]]:
    """Each starts when it is first given work, and keeps its imports for the work after that."""
    workers = [WorkerProcess() for _ in range(count)]
    try:
        yield workers
    finally:
        for worker in workers:
            worker.close()


def share_out(
    jobs: Iterator[T], workers: Sequence[WorkerProcess], work: Callable[[T, WorkerProcess], None]
) -> None:
    """`work` is called from a thread for each worker. An exception, as from Ctrl-C, ends them."""
    taking, stopped = threading.Lock(), threading.Event()

    def next_job() -> list[T]:
        with taking:
            return [] if stopped.is_set() else [job for _, job in zip(range(1), jobs, strict=False)]

    def serve(worker: WorkerProcess) -> None:
        with suppress(Cancelled):
            while job := next_job():
                work(job[0], worker)

    with ThreadPoolExecutor(len(workers), "pool") as threads:
        try:
            served = [threads.submit(serve, worker) for worker in workers]
            for each in wait(served, return_when=FIRST_EXCEPTION).done:
                each.result()
        except BaseException:
            stopped.set()
            for worker in workers:
                worker.close()
            raise
