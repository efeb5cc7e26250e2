"""Products with a small dense matrix, and its LDLᵀ without pivoting if it is definite or quasi-definite."""

from projections.base._instructions cimport instruction_set
from projections.base._vectors cimport clear

ctypedef const double* Numbers

cdef extern from "lines.h" nogil:
    enum: PADDING
    ctypedef struct LineKernels:
        void line_dots(int, int, int, Numbers, Numbers, double*) noexcept nogil
        void add_lines(int, int, int, Numbers, Numbers, double*) noexcept nogil
        void add_gram(int, int, Numbers, Numbers, int, double*) noexcept nogil
        void factor_ldl(int, int, double*, Numbers, Numbers, int, double*, double*, int*) noexcept nogil
        void solve_ldl(int, int, Numbers, Numbers, double*) noexcept nogil

    const LineKernels* line_kernels[]


cdef inline const LineKernels* kernels() noexcept nogil:
    return line_kernels[instruction_set()]


cdef int allocate_lines(Lines* lines, int count, int length, Workspace space) except -1 nogil:
    lines.count, lines.length, lines.stride = count, length, (length + PADDING - 1) & -PADDING
    lines.entries = space.numbers(<size_t>((count + 3) & -4) * lines.stride)
    return 0


cdef void clear_lines(Lines* lines) noexcept nogil:
    clear(((lines.count + 3) & -4) * lines.stride, lines.entries)


cdef void line_dots(Summed kind, const Lines* lines, const double* v, double* out) noexcept nogil:
    kernels().line_dots(kind, lines.count, lines.stride, lines.entries, v, out)


cdef void sum_lines(Summed kind, const Lines* lines, const double* weights, double* out) noexcept nogil:
    clear(lines.stride, out)
    kernels().add_lines(kind, lines.count, lines.stride, lines.entries, weights, out)


cdef void add_gram(const Lines* lines, const double* weights, Lines* gram) noexcept nogil:
    kernels().add_gram(lines.count, lines.stride, lines.entries, weights, gram.stride, gram.entries)


cdef int allocate_ldl(DenseLDL* ldl, int size, Workspace space) except -1 nogil:
    cdef int j
    allocate_lines(&ldl.upper, size, size, space)
    ldl.sign, ldl.terms = space.numbers(size), space.numbers(size)
    ldl.inverse_pivots, ldl.weights = space.numbers(size), space.numbers(4 * size)
    for j in range(size):
        ldl.sign[j] = 1
    return 0


cdef void factor_ldl(DenseLDL* ldl, bint is_definite, int* counts) noexcept nogil:
    """The last two are as in sparse/pivots.h."""
    cdef const Lines* U = &ldl.upper
    kernels().factor_ldl(
        U.count, U.stride, U.entries, ldl.sign, ldl.terms, is_definite, ldl.inverse_pivots, ldl.weights, counts
    )


cdef void solve_ldl(const DenseLDL* ldl, double* x) noexcept nogil:
    clear(ldl.upper.stride - ldl.upper.count, x + ldl.upper.count)
    kernels().solve_ldl(ldl.upper.count, ldl.upper.stride, ldl.upper.entries, ldl.inverse_pivots, x)
