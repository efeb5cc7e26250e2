"""A model that minimises, as compiled code sees it."""

from projections.base._workspace cimport load, view_of
from projections.sparse._maps cimport SparseMap, linear_map


cdef class ModelArrays:
    """In a standard form, b is both `row_lower` and `row_upper`.

    Attributes:
        objective_unit, primal_unit: as in `StandardForm`; 1 in any other model.
        curvature: the diagonal of the Hessian, in a standard form.
    """

    def __init__(self, Workspace space not None, Reducer reducer not None):
        self.space, self.reducer, self.A, self.H = space, reducer, SparseMap(), SparseMap()
        self.objective_unit = self.primal_unit = 1

    cdef int allocate(self, int m, int n) except -1 nogil:
        self.m, self.n = m, n
        self.c, self.lower, self.upper = self.space.numbers(n), self.space.numbers(n), self.space.numbers(n)
        self.row_lower, self.row_upper = self.space.numbers(m), self.space.numbers(m)
        return 0

    @staticmethod
    def of(model, A, hessian, reducer):
        """With copies of the model's vectors. A and the Hessian are given as a `Matrix`."""
        arrays = ModelArrays.of_vectors(model, reducer)
        arrays.use_matrices(A, hessian)
        return arrays

    @staticmethod
    def of_vectors(model, reducer=None):
        cdef ModelArrays arrays = ModelArrays(Workspace(), reducer or Reducer())
        cdef int m = len(model.row_lower), n = len(model.c)
        arrays.allocate(m, n)
        load(model.c, n, arrays.c)
        load(model.lower, n, arrays.lower)
        load(model.upper, n, arrays.upper)
        load(model.row_lower, m, arrays.row_lower)
        load(model.row_upper, m, arrays.row_upper)
        arrays.offset = model.offset
        return arrays

    def use_matrices(self, A, hessian):
        if tuple(A.shape) != (self.m, self.n) or not (hessian is None or tuple(hessian.shape) == (self.n, self.n)):
            raise ValueError("the matrices do not fit the vectors")
        self.A, self.is_quadratic = linear_map(A), hessian is not None
        if self.is_quadratic:
            self.H = linear_map(hessian)

    def vectors(self):
        """Views of row_lower, c, lower and upper."""
        m, n, space = self.m, self.n, self.space
        return (
            view_of(space, m, self.row_lower), view_of(space, n, self.c), view_of(space, n, self.lower),
            view_of(space, n, self.upper),
        )
