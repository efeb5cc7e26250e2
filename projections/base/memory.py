"""Refuses, from its estimate, an array that the machine cannot hold."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import cache

from projections.base.cgroups import memory_limit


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
