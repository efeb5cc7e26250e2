"""The base points and the linear responses of one model of a batch after another, without the GIL."""

from ipm.analysis._base_point cimport BasePoint
from ipm.analysis._face_system cimport SINGULAR, FaceSystem
from ipm.runtime._given cimport Buffers, Given, Strides, member, read_matrices, read_vectors
from ipm.runtime._model cimport ModelArrays
from ipm.runtime.reducer cimport Reducer
from projections.base._vectors cimport largest
from projections.base._workspace cimport Workspace

PARTS = ("v", "w", "stiffness", "share", "units", "slope")  # of a model's state, as in BasePoint
cdef double MOST_ERROR = 1e-8  # the backward error of a response, as for a solve by default


cdef class Responses:
    """It serves one thread, and keeps the factor of the last model."""

    cdef Buffers buffers
    cdef Given batch
    cdef Strides strides
    cdef ModelArrays model
    cdef FaceSystem system
    cdef BasePoint point
    cdef double* states
    cdef int* findings
    cdef Py_ssize_t count, lines, factorised
    cdef bint has_matrices

    def __init__(self, dict models not None, states, findings, backend):
        """`models` has the arrays of a batch. A model whose findings are negative is passed over."""
        cdef Buffers buffers = Buffers.__new__(Buffers)
        cdef Given* given = &self.batch
        cdef Strides* strides = &self.strides
        cdef Py_ssize_t count = len(findings)
        *_, m, n = models["A"].shape
        given.m, given.n = m, n
        buffers.matrix(models["A"], m, n, count, &given.A, &strides.A)
        buffers.matrix(models["hessian"], n, n, count, &given.hessian, &strides.hessian)
        given.c = buffers.numbers(models["c"], 1, 1, n, count, &strides.c)
        given.lower = buffers.numbers(models["lower"], 1, 1, n, count, &strides.lower)
        given.upper = buffers.numbers(models["upper"], 1, 1, n, count, &strides.upper)
        given.row_lower = buffers.numbers(models["row_lower"], 1, 1, m, count, &strides.row_lower)
        given.row_upper = buffers.numbers(models["row_upper"], 1, 1, m, count, &strides.row_upper)
        strides.offsets = buffers.numbers(models["offset"], 0, 1, 1, count, &strides.offset)
        strides.senses = buffers.numbers(models["sense"], 0, 1, 1, count, &strides.sense)
        if (
            NULL in (given.A.value, given.c, given.lower, given.upper, given.row_lower, given.row_upper)
            or NULL in (strides.offsets, strides.senses)
            or given.hessian.value == NULL and models["hessian"] is not None
        ):
            raise ValueError("an array of the models has the wrong type or shape")
        self.buffers, self.count, self.lines, self.factorised = buffers, count, m + n, -1
        self.states = <double*>buffers.answer(states, b"d", count * len(PARTS) * self.lines)
        self.findings = <int*>buffers.answer(findings, b"i", count)
        self.model = ModelArrays(Workspace(), Reducer())
        self.system = FaceSystem(self.model, backend)
        self.point = BasePoint(self.system)

    def locate(self, Py_ssize_t first, Py_ssize_t last, double smoothing):
        """Completes the states from the x and w of the optima, and sets the findings."""
        cdef Py_ssize_t k
        self.check(first, last)
        with nogil:
            for k in range(first, last):
                if self.findings[k] < 0:
                    continue
                self.read(k)
                self.point.measure()
                if smoothing == 0:
                    self.findings[k] = self.point.find_face()
                    self.system.analyse(self.point.stiffness)
                    self.findings[k] |= self.system.examine(self.point.units)
                else:
                    self.findings[k] = self.point.centre(smoothing)
                self.factorised = k

    def respond(self, Py_ssize_t first, Py_ssize_t last, forces, shifts, moves, dual_moves):
        """Fills the last two with dx and dw. They must come as zeros."""
        cdef Buffers buffers = Buffers.__new__(Buffers)
        cdef Py_ssize_t k, n = self.batch.n, lines = self.lines
        cdef const double* f = <double*>buffers.answer(forces, b"d", self.count * n)
        cdef const double* t = <double*>buffers.answer(shifts, b"d", self.count * lines)
        cdef double* dx = <double*>buffers.answer(moves, b"d", self.count * n)
        cdef double* dw = <double*>buffers.answer(dual_moves, b"d", self.count * lines)
        self.check(first, last)
        with nogil:
            for k in range(first, last):
                if self.findings[k] < 0 or largest(n, f + k * n) == largest(lines, t + k * lines) == 0:
                    continue
                if self.factorised != k:
                    self.read(k)
                    self.system.analyse(self.point.stiffness)
                    self.system.factor(self.point.units, self.findings[k] & SINGULAR)
                    self.factorised = k
                self.system.respond(f + k * n, t + k * lines, dx + k * n, dw + k * lines)
                if not self.system.error <= MOST_ERROR:
                    with gil:
                        which = f"model {k}: " if self.count > 1 else ""
                        raise ArithmeticError(f"{which}the equations of the derivative are too ill-conditioned")

    cdef int check(self, Py_ssize_t first, Py_ssize_t last) except -1:
        if not 0 <= first <= last <= self.count:
            raise ValueError("the models are not in the batch")
        return 0

    cdef int read(self, Py_ssize_t k) except -1 nogil:
        cdef Given given = member(&self.batch, &self.strides, k)
        cdef Py_ssize_t lines = self.lines
        cdef double* state = self.states + 6 * k * lines
        self.factorised = -1
        if not (self.has_matrices and self.strides.A == self.strides.hessian == self.strides.sense == 0):
            self.model.space.reset()
            self.has_matrices = read_matrices(self.model, &given)
            self.point.allocate()
        if not (self.has_matrices and read_vectors(self.model, &given)):
            raise ValueError("the data are not those of a valid model, or are too large to square")
        self.point.v, self.point.w, self.point.stiffness = state, state + lines, state + 2 * lines
        self.point.share, self.point.units, self.point.slope = state + 3 * lines, state + 4 * lines, state + 5 * lines
        return 0
