from ipm.active_set._numbers cimport real
from projections.base._workspace cimport Workspace

cdef struct Factor:  # its arrays hold numbers of one precision
    int m, n, stride, free, held  # the last two count the free variables and the held rows
    int* variable  # that is free at each place
    int* place  # of each free variable
    int* row  # that is held in each slot
    bint is_curved  # else H has only its diagonal, in one line
    void* H
    void* A
    void* J
    void* R
    void* d  # J·normal
    void* step  # Zᵀ·Z·normal
    void* gathered
    void* carried
    void* weights
    double work


cdef int allocate_factor(Factor* F, int m, int n, bint is_curved, size_t size, Workspace space) except -1 nogil
cdef void add_curving(Factor* F, int count, const int* variables, real* weights, real* out) noexcept nogil
cdef void clear_factor(Factor* F, real like) noexcept nogil
cdef double release_variable(Factor* F, int j, real like) noexcept nogil
cdef void release_row(Factor* F, int slot, real like) noexcept nogil
cdef real express(Factor* F, int constraint, double dependent, real like) noexcept nogil
cdef void hold(Factor* F, int constraint, real square) noexcept nogil
cdef void solve_triangle(Factor* F, real* v) noexcept nogil
cdef void solve_face(Factor* F, real* gradient, real* residual) noexcept nogil


cdef inline real* diagonal_entry(Factor* F, int j, real like) noexcept nogil:
    return <real*>F.H + <size_t>j * (F.stride * F.is_curved + 1)
