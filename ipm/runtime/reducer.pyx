"""The reductions of a method. A distributed solve replaces them, and the method is none the wiser."""

from contextlib import nullcontext

from projections.base._workspace cimport as_array, load

from projections.base.vectors import largest as largest_size


cdef class Reducer:
    """One process, which holds the whole of every vector. Compiled code calls the methods of a subclass only."""

    def __cinit__(self):
        self.is_shared = type(self) is not Reducer

    cdef double reduced(self, Reduction kind, double value) except? -1 nogil:
        with gil:
            return (self.sum, self.min, self.max)[kind](value)

    cdef int reduce_each(self, Reduction kind, int count, double* values) except -1 nogil:
        if self.is_shared:
            with gil:
                load((self.sums, self.minima)[kind](as_array(count, values)), count, values)
        return 0

    def together(self):
        """A block that all members leave in the same way: an exception in one is raised in all."""
        return nullcontext()

    def sum(self, value):
        return value

    def min(self, value):
        return value

    def max(self, value):
        return value

    def sums(self, values):
        return values

    def minima(self, values):
        return values

    def all(self, flags):
        return bool(self.min(float(flags.all())))

    def dot(self, left, right):
        return self.sum(float(left.dot(right)))

    def largest(self, vector):
        """‖vector‖∞"""
        return self.max(largest_size(vector))
