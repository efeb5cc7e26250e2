"""Refuses, from its estimate, an array that the machine cannot hold, and prepares the heap for the others."""

from __future__ import annotations

import math
import os
import sys
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

import numpy as np

from projections.base.cgroups import memory_limit

_LARGEST_NOTICED = 31 * 2**20
_LEAST_ON_HUGE_PAGES, _MOST_BLOCKS = 4 * 2**20, 8


@cache
def memory_bytes() -> float:
    """The physical memory, or the limit of the process's cgroup if that is less. Infinite where neither is known."""
    limits = [memory_limit()]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(limits)


def fits(size: float) -> bool:
    return size <= 0.8 * memory_bytes()


def require_memory(size: float, what: str) -> None:
    if not fits(size):
        raise MemoryError(
            f"{what} would take {size / 2**30:.1f} GiB, and this process may use {memory_bytes() / 2**30:.1f} GiB; "
            'try backend="auto", which compares all backends, or backend="cg", which needs no factor'
        )


def expect_temporaries(size: float) -> None:
    """Announce that arrays of this many bytes in all will be made and freed again and again.

    glibc hands freed memory back to the system, and faults it in anew, unless it has seen a block of that size freed.
    The block is never touched, so it costs nothing, and other allocators ignore it.
    """
    np.empty(int(min(size, _LARGEST_NOTICED)), np.uint8)


@contextmanager
def room_on_huge_pages(size: float) -> Iterator[None]:
    """Prepare the heap for small arrays of this many bytes in all, whose page faults can take a tenth of a solve.

    On Linux NumPy asks for huge pages under each large array, and a stretch of the heap keeps that advice when it is
    used again. The last block is held, or the heap would shrink. No block is touched, so they take only addresses.
    tracemalloc would count them as memory, so there are none while it runs.
    """
    blocks = []
    if size >= _LEAST_ON_HUGE_PAGES and sys.platform == "linux" and not tracemalloc.is_tracing():
        block = int(min(size, _LARGEST_NOTICED - 2**20))
        with suppress(MemoryError):
            expect_temporaries(block + 2**20)
            blocks = [np.empty(block, np.uint8) for _ in range(min(math.ceil(size / block), _MOST_BLOCKS) + 1)][-1:]
    yield
    del blocks
