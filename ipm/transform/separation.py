"""For a backend that takes only a diagonal Hessian: H = FᵀF moves onto new variables w = Fx, as ½‖w‖²."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ipm.transform.lifting import Lifting
from problems.model import Model
from projections.sparse.matrix import Matrix, off_diagonal

_SHIFTS = 10.0 ** np.arange(-14, 0)  # of the unit diagonal. The least one that gives a Cholesky factor is taken.


def separation(model: Model) -> Lifting | None:
    """None if the Hessian is diagonal already. It must be convex."""
    if model.hessian is None or (coupling := off_diagonal(hessian := Matrix.of(model.hessian))) is None:
        return None
    H = hessian.csc
    diagonal, n = H.diagonal(), len(model.c)
    coupled = np.flatnonzero((coupling.pattern.lengths() > 0) & (diagonal > 0))
    roots, picked = np.sqrt(diagonal[coupled]), sp.eye_array(n, format="csr")[coupled]
    to_unit = sp.diags_array(1 / roots) @ picked
    F = _root(sp.csc_array(to_unit @ H @ to_unit.T)) @ sp.diags_array(roots) @ picked
    diagonal[coupled], k = 0, F.shape[0]
    A = Matrix.checked(sp.bmat([[Matrix.of(model.A).csc, None], [F, -sp.eye(k)]])).csc
    return Lifting(model, A, Matrix.checked(sp.diags_array(np.r_[diagonal, np.ones(k)])).csc)


def _root(H: sp.csc_array) -> sp.csr_array:
    """A sparse F with FᵀF = H, to within the shift. H is semidefinite with a unit diagonal."""
    from scipy.sparse.linalg import splu

    for shift in _SHIFTS:
        shifted = Matrix.checked(H + shift * sp.eye(H.shape[0])).csc
        try:
            lu = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError:  # a pivot of exactly 0
            continue
        if (pivots := lu.U.diagonal()).min() > 0 and np.array_equal(lu.perm_r, lu.perm_c):
            F = sp.csr_array(sp.diags_array(pivots**-0.5) @ lu.U)[:, lu.perm_c]
            return F[np.flatnonzero((F * F).sum(axis=1) > H.shape[0] * 100 * shift)]  # the rest are the shift's own
    raise ArithmeticError("the Hessian has no Cholesky factor")
