"""The line searches of the dual ratio test, compiled as one module. Each lies in its own file under searches/.

Along a dual step the objective is concave and piecewise linear. At each breakpoint a reduced cost changes sign,
its variable goes to the opposite bound, and the slope drops.
"""

from libc.math cimport INFINITY
from libc.stdlib cimport qsort

import numpy as np


cdef class LineSearch:
    """Breakpoint k < count is at the step points[k, STEP], where the slope falls by points[k, DROP].

    `dimension` is the number of the model's rows or of its columns, whichever is larger.
    """

    def __init__(self, int rows, int columns):
        self.points, self.dimension = np.empty((rows + columns + 1, 2)), max(rows, columns, 1)

    def search(self, steps, drops, double slope):
        """`stop` for breakpoints given as arrays."""
        self.points, self.count = np.column_stack([steps, drops]), len(steps)
        if self.count == 0:
            raise ValueError("there is no breakpoint")
        return self.stop(slope)

    cdef double stop(self, double slope) noexcept nogil:
        """The step of the breakpoint at which to stop, given the slope at step 0. May reorder the points."""
        return 0

    cdef (int, int) partition(self, int first, int stop) noexcept nogil:
        """Split a range of points around its middle one. Returns the range of those with the same step."""
        cdef int k = first
        cdef double step = self.points[(first + stop) // 2, STEP]
        while k < stop:
            if self.points[k, STEP] > step:
                stop -= 1
                swap(self, k, stop)
            else:
                if self.points[k, STEP] < step:
                    swap(self, k, first)
                    first += 1
                k += 1
        return first, stop

    cdef double walk(self, int count, double slope) noexcept nogil:
        """Sort the first points, and pass them while the objective rises."""
        cdef int k = 0
        qsort(&self.points[0, 0], count, 2 * sizeof(double), compare_steps)
        while k < count - 1 and slope > self.points[k, DROP]:
            slope -= self.points[k, DROP]
            k += 1
        return self.points[k, STEP]


cdef inline void swap(LineSearch search, int a, int b) noexcept nogil:
    search.points[a, STEP], search.points[b, STEP] = search.points[b, STEP], search.points[a, STEP]
    search.points[a, DROP], search.points[b, DROP] = search.points[b, DROP], search.points[a, DROP]


cdef int compare_steps(const void *a, const void *b) noexcept nogil:
    cdef double first = (<const double *>a)[0], second = (<const double *>b)[0]
    return (first > second) - (first < second)


include "searches/textbook.pxi"
include "searches/sort.pxi"
include "searches/select.pxi"
include "searches/partial.pxi"
include "searches/armijo.pxi"

SEARCHES = {"select": Select, "sort": Sort, "partial": Partial, "armijo": Armijo, "textbook": Textbook}
