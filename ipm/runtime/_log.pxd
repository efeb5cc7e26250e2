cdef struct Line:  # the numbers of an Iteration, in its order
    double iteration, primal_objective, dual_objective, primal_residual, dual_residual, mu, primal_step, dual_step
    double epsilon, rank, seconds


cdef class Log:
    cdef public long long iterations
    cdef public double started, sense, seconds_allowed, iterations_allowed
    cdef bint is_watched
    cdef Line* lines
    cdef int count, capacity

    cdef void restart(self, double sense) noexcept nogil
    cdef int append(self, Line line) except -1 nogil
    cpdef bint is_out_of_time(self) noexcept
    cdef bint is_at_limit(self) noexcept nogil
    cpdef bytes packed(self)
