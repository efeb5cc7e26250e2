"""Refuses, from its estimate, an array that the machine cannot hold."""

from __future__ import annotations

import ctypes
import math
import mmap
import os
import sys
from contextlib import suppress
from functools import cache

from projections.base.cgroups import memory_limit

if sys.platform != "win32":
    import resource

BLAS_BUFFER = 32 * 2**20  # OpenBLAS maps it at its first large call, and hangs or exits if it cannot
_USABLE_SHARE = 0.8  # the rest is for the vectors of a method
_ADDRESSES_PER_THREAD = (8 + 64) * 2**20 + BLAS_BUFFER  # with a stack and an arena of glibc's


def fits(size: float) -> bool:
    """Whether the process can take so many more bytes. Its peak use is quicker to learn, and mostly settles it."""
    return size <= _spare_bytes(_peak_resident()) or size <= _spare_bytes(_in_use()[1])


def require_memory(size: float, what: str, is_avoidable: bool = False) -> None:
    """It is avoidable if cg could take over, which it cannot under MPI, or for a Hessian that is not diagonal."""
    if not fits(size):
        advice = '; try backend="auto", which compares all backends, or backend="cg", which needs no factor'
        raise MemoryError(
            f"{what} would take {size / 2**20:,.0f} MiB, and this process can spare only "
            f"{_spare_bytes(_in_use()[1]) / 2**20:,.0f} MiB{advice * is_avoidable}"
        )


def affordable_threads() -> float:
    """How many more threads may start: they get half of the addresses that `fits` leaves over."""
    share = (1 - _USABLE_SHARE) / 2 * _free_addresses()
    return share if math.isinf(share) else share // _ADDRESSES_PER_THREAD


@cache
def memory_bytes() -> float:
    """The physical memory, or the limit of the process's cgroup if that is less. Infinite where neither is known."""
    limits = [memory_limit()]
    with suppress(AttributeError, ValueError, OSError):
        if sys.platform == "win32":
            if ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kib := ctypes.c_uint64())):
                limits.append(1024 * kib.value)
        else:
            limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(limits)


def _spare_bytes(resident: float) -> float:
    return _USABLE_SHARE * max(0.0, min(memory_bytes() - resident, _free_addresses()))


def _peak_resident() -> int:
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss if sys.platform == "linux" else 0


def _free_addresses() -> float:
    """Under `ulimit -v` and `ulimit -d`, which count what is reserved even if it is never touched."""
    free = math.inf
    if sys.platform != "win32":
        for kind, place in (resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 2):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free = min(free, limit - _in_use()[place])
    return free


def _in_use() -> tuple[int, int, int]:
    """The bytes of this process's addresses, of its own resident memory and of its data. Only Linux tells them."""
    with suppress(OSError, ValueError), open("/proc/self/statm", "rb", buffering=0) as file:
        addresses, resident, of_files, _, _, data, _ = (mmap.PAGESIZE * int(pages) for pages in file.read().split())
        return addresses, resident - of_files, data
    return 0, 0, 0
