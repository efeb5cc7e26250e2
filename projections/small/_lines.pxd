from projections.base._workspace cimport Workspace

cdef enum Summed:
    TERMS, SIZES, SQUARES

cdef struct Lines:  # a dense matrix. The vectors that meet it are padded, as those of a workspace are.
    int count, length, stride
    double* entries

cdef struct DenseLDL:
    Lines upper  # the matrix from its diagonal on, and then the factor
    double* sign  # that each pivot should have
    double* terms  # the sum of the sizes of the terms in each diagonal entry
    double* inverse_pivots
    double* weights


cdef inline double dense_factor_seconds(double side, double length) noexcept nogil:
    return 1e-9 * side * side * (0.035 * length + 0.02 * side + 0.5)


cdef inline double dense_solve_seconds(double side, double length) noexcept nogil:
    return 0.25e-9 * side * (side + length)


cdef int allocate_lines(Lines* lines, int count, int length, Workspace space) except -1 nogil
cdef void clear_lines(Lines* lines) noexcept nogil
cdef void line_dots(Summed kind, const Lines* lines, const double* v, double* out) noexcept nogil
cdef void sum_lines(Summed kind, const Lines* lines, const double* weights, double* out) noexcept nogil
cdef void add_gram(const Lines* lines, const double* weights, Lines* gram) noexcept nogil
cdef int allocate_ldl(DenseLDL* ldl, int size, Workspace space) except -1 nogil
cdef void factor_ldl(DenseLDL* ldl, bint is_definite, int* counts) noexcept nogil
cdef void solve_ldl(const DenseLDL* ldl, double* x) noexcept nogil
