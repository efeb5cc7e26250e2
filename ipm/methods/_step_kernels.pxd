"""The declarations of steps.h."""

ctypedef const double* Numbers

cdef extern from "steps.h" nogil:
    ctypedef struct Side:
        Py_ssize_t first, last
        const int* column
        double sign

    ctypedef struct StepKernels:
        void add_quotients(const Side*, Numbers s, Numbers z, double* total) noexcept nogil
        void inverse_roots(Py_ssize_t count, double* v) noexcept nogil
        void add_gradient(const Side*, Numbers s, Numbers z, Numbers r_b, Numbers r_c, double* total) noexcept nogil
        void find_steps(
            const Side*, Numbers dx, Numbers s, Numbers z, Numbers r_b, Numbers r_c, double* ds, double* dz,
            double* lengths,
        ) noexcept nogil
        Py_ssize_t next_blocking(
            Py_ssize_t first, Py_ssize_t end, double share, Numbers v, double step, Numbers dv
        ) noexcept nogil
        void find_blended_steps(
            Py_ssize_t count, Numbers v, Numbers start, Numbers end, int blends, Numbers weights, double* steps
        ) noexcept nogil
        double complementarity(
            Py_ssize_t count, Numbers s, Numbers z, Numbers ds, Numbers dz, double primal, double dual
        ) noexcept nogil

    const StepKernels* step_kernels[]
