# The arithmetic on one panel of the LDLᵀ: which kernel does each update, and its part of a solve.

cdef extern from "panels.h" nogil:
    enum:
        TILE_ROOM

    ctypedef struct Target:
        double* block
        double* magnitude
        const int* position
        Py_ssize_t height
        double* scaled
        double* packed

    ctypedef struct Source:
        const double* values
        const double* pivots
        const int* rows
        Py_ssize_t stride
        int height, columns, width

    ctypedef struct PanelKernels:
        void subtract_product(const Target*, const Source*) noexcept nogil
        void subtract_few(const Target*, const Source*) noexcept nogil
        double update_column(double*, const double*, Py_ssize_t, int, int, const double*) noexcept nogil
        void scale(double*, int, double) noexcept nogil
        void forward(const double*, int, int, const int*, double*, double*) noexcept nogil
        void backward(const double*, int, int, const int*, const double*, double*, double*) noexcept nogil
        bint prefers_blas

    const PanelKernels* panel_kernels[]

cdef enum:
    FEW_PRODUCTS = 2500  # up to here, with three more for each entry's place, an update is too short for vectors
    BLAS_PRODUCTS = 4000


cdef struct Scratch:
    int* position  # of each row, in the current supernode
    int* places
    double* product  # for the BLAS
    Target target


cdef inline void subtract_update(const PanelKernels* kernels, const Source* source, Scratch* scratch) noexcept nogil:
    """target −= L·D·(the rows of L that are columns of the target)ᵀ."""
    cdef int64_t entries = <int64_t>source.height * source.columns
    if source.width <= 8 and entries * (source.width + 3) <= FEW_PRODUCTS:
        kernels.subtract_few(&scratch.target, source)
    elif kernels.prefers_blas and source.width > 8 and entries * source.width > BLAS_PRODUCTS:
        subtract_by_blas(&scratch.target, source[0], scratch.product)
    else:
        kernels.subtract_product(&scratch.target, source)


cdef void subtract_by_blas(const Target* target, Source source, double* product) noexcept nogil:
    cdef int i, j, k, place, stride = source.stride
    cdef double one = 1, zero = 0
    cdef double* column
    for j in range(source.columns):
        place = target.position[source.rows[j]]
        for k in range(source.width):
            target.scaled[j * source.width + k] = source.values[k * source.stride + j] * source.pivots[k]
            target.magnitude[place] += fabs(target.scaled[j * source.width + k] * source.values[k * source.stride + j])
    dgemm("N", "N", &source.height, &source.columns, &source.width, &one, <double*>source.values, &stride,
          target.scaled, &source.width, &zero, product, &source.height)
    for j in range(source.columns):
        column = target.block + target.position[source.rows[j]] * target.height
        for i in range(j, source.height):
            column[target.position[source.rows[i]]] -= product[i]
        product += source.height


cdef inline void forward(
    const PanelKernels* kernels, const double* block, const Panel* panel, const int* rows, double* x, double* work
) noexcept nogil:
    cdef double known = x[panel.first]
    cdef int i
    if panel.width > 1:
        kernels.forward(block, panel.height, panel.width, rows, x, work)
        return
    for i in range(1, panel.height):
        x[rows[i]] -= block[i] * known


cdef inline void backward(
    const PanelKernels* kernels, const double* block, const Panel* panel, const int* rows, const double* pivots,
    double* x, double* work,
) noexcept nogil:
    cdef double total
    cdef int i
    if panel.width > 1:
        kernels.backward(block, panel.height, panel.width, rows, pivots, x, work)
        return
    total = x[panel.first] / pivots[0]
    for i in range(panel.height - 1, 0, -1):  # the newest unknown last, so that the sum need not wait
        total -= block[i] * x[rows[i]]
    x[panel.first] = total
