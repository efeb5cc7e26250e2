"""The count of iterations, the limits and the history of a solve, for compiled code."""

from cpython.time cimport perf_counter
from libc.math cimport INFINITY
from libc.stdlib cimport free, realloc

import numpy as np

from ipm.history import Iteration


cdef class Log:
    """By itself it keeps its lines as numbers. A subclass is told of each step instead, by `record`."""

    def __cinit__(self):
        self.is_watched, self.seconds_allowed, self.iterations_allowed = type(self) is not Log, INFINITY, INFINITY
        self.restart(1)

    def __dealloc__(self):
        free(self.lines)

    cdef void restart(self, double sense) noexcept nogil:
        self.started, self.sense, self.iterations, self.count = perf_counter(), sense, 0, 0

    @property
    def seconds(self):
        return perf_counter() - self.started

    cdef int append(self, Line line) except -1 nogil:
        cdef Line* lines
        if self.count == self.capacity:
            lines = <Line*>realloc(self.lines, (2 * self.capacity + 32) * sizeof(Line))
            if lines == NULL:
                raise MemoryError
            self.lines, self.capacity = lines, 2 * self.capacity + 32
        line.iteration, line.seconds = self.iterations, perf_counter() - self.started
        line.primal_objective *= self.sense
        line.dual_objective *= self.sense
        self.lines[self.count] = line
        self.count += 1
        return 0

    cpdef bint is_out_of_time(self) noexcept:
        return is_late(self)

    cdef bint is_at_limit(self) noexcept nogil:
        return self.iterations >= self.iterations_allowed or is_late(self)

    cpdef bytes packed(self):
        return (<char*>self.lines)[:self.count * sizeof(Line)] if self.count else b""


cdef inline bint is_late(Log log) noexcept nogil:
    return log.seconds_allowed < INFINITY and perf_counter() - log.started >= log.seconds_allowed


def unpacked(lines, backend, method):
    table = np.frombuffer(lines).reshape(-1, sizeof(Line) // sizeof(double)).tolist()
    return [Iteration(int(k), *measures, int(rank), backend, method, seconds) for k, *measures, rank, seconds in table]
