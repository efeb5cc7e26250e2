"""Shares the stages among threads. Each stage does the same arithmetic whichever thread runs it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from projections.base.caching import cached_property
from projections.base.checkpoints import checkpoint
from projections.base.threads import in_parallel, workers
from projections.orthogonal._stages import Stages

# Effort is counted in pairs of entries updated, of which about 5e9 take a second.
_PER_CANCELLED, _PER_STEP = 25, 200
_LEAST_TASK, _LARGEST_TASK, _TASKS = 3e6, 5e8, 40
_LEAST_SHARED_PLACES = 500_000


class Schedule:
    """The stages in ranges, each a task: runs of whole small subtrees, or stretches of the stages above those."""

    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        self._places = int(np.sum(stages.places))
        self._cuts = _cuts(stages)
        self._tasks = list(pairwise(self._cuts))

    def factor(self, work: Callable[[int, int], None]) -> None:
        """Call work(start, stop) on all the stages, each after those that it depends on."""
        if workers() > 1 and len(self._tasks) > 2:
            self._share(work, backwards=False)
            return
        for start, stop in self._tasks:
            checkpoint()
            work(start, stop)

    def replay(self, work: Callable[[int, int], None], backwards: bool) -> None:
        """The same for work that only reads the factors, and may run against the dependencies."""
        if workers() > 1 and self._places > _LEAST_SHARED_PLACES:
            self._share(work, backwards)
        else:
            work(0, self._stages.count)

    @cached_property
    def _dependencies(self) -> list[tuple[int, int]]:
        """Pairs of an earlier task and a later one that needs it."""
        task = np.repeat(np.arange(len(self._tasks)), np.diff(self._cuts))
        consumer, heads_from = np.asarray(self._stages.consumer), np.asarray(self._stages.heads_from)
        earlier = np.concatenate((task[consumer >= 0], task[heads_from[heads_from >= 0]]))
        later = np.concatenate((task[consumer[consumer >= 0]], task[heads_from >= 0]))
        across = earlier != later
        return sorted(set(zip(earlier[across].tolist(), later[across].tolist(), strict=True)))

    def _share(self, work: Callable[[int, int], None], backwards: bool) -> None:
        pairs = [(later, earlier) for earlier, later in self._dependencies] if backwards else self._dependencies
        queue = _Queue(len(self._tasks), pairs)

        def serve(_: int) -> None:
            try:
                while (task := queue.take()) is not None:
                    checkpoint()
                    work(*self._tasks[task])
                    queue.finish(task)
            finally:
                queue.close()

        in_parallel(serve, range(workers()))


class _Queue:
    """Hands out tasks once their predecessors are finished, the last to become ready first."""

    def __init__(self, count: int, pairs: list[tuple[int, int]]) -> None:
        self._successors: list[list[int]] = [[] for _ in range(count)]
        self._missing = [0] * count
        for before, after in pairs:
            self._successors[before].append(after)
            self._missing[after] += 1
        self._ready = [task for task in reversed(range(count)) if not self._missing[task]]
        self._untaken = count
        self._changed = threading.Condition()

    def take(self) -> int | None:
        with self._changed:
            self._changed.wait_for(lambda: self._ready or not self._untaken)
            if not self._untaken:
                return None
            self._untaken -= 1
            return self._ready.pop()

    def finish(self, task: int) -> None:
        with self._changed:
            for successor in self._successors[task]:
                self._missing[successor] -= 1
                if not self._missing[successor]:
                    self._ready.append(successor)
            self._changed.notify_all()

    def close(self) -> None:
        """Hand out nothing more: all is taken, or a task has failed."""
        with self._changed:
            self._untaken = 0
            self._changed.notify_all()


def _cuts(stages: Stages) -> list[int]:
    effort = np.asarray(stages.work) + _PER_CANCELLED * np.asarray(stages.places) + _PER_STEP * np.asarray(stages.steps)
    before = np.concatenate(([0], np.cumsum(effort)))
    grain = min(max(before[-1] / _TASKS, _LEAST_TASK), _LARGEST_TASK)
    if before[-1] <= grain:
        return [0, stages.count]
    index, earliest = np.arange(stages.count), np.asarray(stages.earliest)
    is_small = before[1:] - before[earliest] <= grain
    # A cut may not go through a small subtree.
    reach = np.minimum.accumulate(np.where(is_small, earliest, index)[::-1])[::-1]
    allowed = np.flatnonzero(reach >= index)
    spaced = allowed[np.unique(before[allowed] // grain, return_index=True)[1]]
    # Long runs of small subtrees are cut off from the stages above them, so that they need not wait.
    runs = np.flatnonzero(np.diff(is_small, prepend=False, append=False)).reshape(-1, 2)
    long_runs = runs[before[runs[:, 1]] - before[runs[:, 0]] > grain / 4]
    return np.unique(np.concatenate((spaced, long_runs.ravel(), [0, stages.count]))).tolist()
