"""The standard form as Karmarkar's method needs it: a cone Hv = 0, v ≥ 0, and nothing else.

v holds the slack of each finite bound, the two halves of each free column, one more slack, and last a variable that is
1 on the model itself. With x = origin + T·v, the rows of H are those of [A, −b], one for each column with two bounds,
and one that limits the size of v. That limit makes the feasible set bounded, as the theory demands.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ipm.methods.newton import Conditions, Point
from projections.base.contract import Vector
from projections.sparse.matrix import Matrix


class ProjectiveForm:
    """The cone of a standard form, around a starting point.

    Attributes:
        c: the costs of v.
        start: the v of that point, without its last two entries.
        weights: the limit is weightsᵀv ≤ reach, where the start has 1.
    """

    def __init__(self, conditions: Conditions, point: Point) -> None:
        form, B, free = conditions.form, conditions.B, conditions.free
        n, signs = len(form.c), B.sign
        # A column is measured from the bound nearer to zero, so that a distant one costs no digits.
        order = np.lexsort((abs(B.h), B.column))
        second = np.diff(B.column[order], prepend=-1) == 0
        near, far, partner = order[~second], order[second], order[np.flatnonzero(second) - 1]
        self._origin = np.zeros(n)
        self._origin[B.column[near]] = (signs * B.h)[near]

        halves, size = len(B.h) + np.arange(2 * len(free)), len(B.h) + 2 * len(free)
        entries = np.r_[signs[near], np.repeat([1.0, -1.0], len(free))]
        self._T = sp.csc_array((entries, (np.r_[B.column[near], free, free], np.r_[near, halves])), shape=(n, size))
        each = sp.eye_array(size, format="csr") if size else sp.csr_array((0, 0))
        self._A = sp.vstack([form.A.csc @ self._T, each[far] + each[partner]])
        self._b = np.r_[form.b - form.A.times(self._origin), -B.h[far] - B.h[partner]]
        self.c = np.r_[self._T.T @ form.c, 0.0, 0.0]

        signed = np.r_[point.x[free], -point.x[free]]
        self.start = np.r_[point.s, np.maximum(signed, 0) + abs(signed) + 1]
        self.weights = 1 / (size * self.start)

    def matrix(self, reach: float) -> Matrix:
        limit = sp.csr_array(np.r_[self.weights / reach, 1.0, -1.0][None, :])
        rows = sp.hstack([self._A, sp.csc_array(np.column_stack([0 * self._b, -self._b]))])
        return Matrix.checked(sp.vstack([rows, limit]))

    def x(self, v: Vector) -> Vector:
        return self._origin + self._T @ v[:-2]
