"""Tunes glibc's allocator. That can't be undone, so it is only for tuimix's own processes."""

import ctypes
from contextlib import suppress


def reuse_memory() -> None:
    """glibc returns each large array to the kernel, and a third of the time goes on page faults."""
    trim_threshold, top_pad, mmap_threshold, arena_max = -1, -2, -3, -8
    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(mmap_threshold, 32 << 20)
        mallopt(trim_threshold, 96 << 20)
        mallopt(top_pad, 16 << 20)
        mallopt(arena_max, 1)  # Or each thread would hoard memory of its own.
