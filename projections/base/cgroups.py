"""The limits that Linux control groups put on this process, as containers, Slurm and systemd set them."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")


def memory_limit() -> float:
    """In bytes; infinite if there is none. Above `memory.high` a process is not killed, but all but stopped."""
    names = "memory.max", "memory.high", "memory.limit_in_bytes"
    return min(_least("memory", partial(_number, name=name)) for name in names)


def cpu_quota() -> float:
    """In cores, not always a whole number; infinite if there is none."""

    def cores(group: Path) -> float:
        quota, period = _read(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        return quota / period

    return _least("cpu", cores)


def _number(group: Path, name: str) -> int:
    return int((group / name).read_text())


def _read(group: Path, *names: str) -> list[int]:
    """The numbers in those of the files that exist: version 2 of cgroups has the first, and version 1 the others."""
    return [int(word) for name in names if (group / name).exists() for word in (group / name).read_text().split()]


def _least(controller: str, limit_of: Callable[[Path], float]) -> float:
    """No limit is written as "max" or -1."""
    limits = [math.inf]
    with suppress(OSError, ValueError):
        for group in _groups(controller):
            with suppress(OSError, ValueError):
                limits.append(limit_of(group))
    return min(limit for limit in limits if limit > 0)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those that enclose it, whose limits all apply."""
    places = {}
    for line in os.fsdecode((_PROCESS / "cgroup").read_bytes()).splitlines():
        _, controllers, place = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            places["cgroup" if controllers else "cgroup2"] = PurePosixPath(place)
    for line in os.fsdecode((_PROCESS / "mountinfo").read_bytes()).splitlines():
        fields = line.split(" ")
        kind, options = fields[-3], fields[-1].split(",")
        if kind in places and (kind == "cgroup2" or controller in options):
            root, mount = (re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path) for path in fields[3:5])
            # A container may see only the part of the tree that starts at its own group.
            inner = places[kind].relative_to(root) if places[kind].is_relative_to(root) else PurePosixPath()
            yield from (Path(mount, folder) for folder in (inner, *inner.parents))
