"""The three verbs as users and methods call them: checks and refinement, written once above the backends."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from projections.backends.base import BuiltIn
from projections.backends.cg import GaveUp
from projections.base._contract import Factoriser
from projections.base.contract import Backend, BareFactor, Cost, Projection, Vector
from projections.base.vectors import checked_scaling, checked_vector, largest
from projections.frontend import selection
from projections.frontend._adapter import Adapter
from projections.frontend._refinement import Refinement
from projections.sparse.matrix import Matrix

_TARGET = 1e-14


def analyse(A: Any, backend: str | Backend = "auto", blocks: Any = None) -> Projector:
    """Do what depends on A alone: ordering, structure and the cost estimate.

    Args:
        A: a dense or sparse matrix, which is copied.
        backend: "auto", the name of a built-in backend, or an object with `name` and `analyse(A)`.
        blocks: a tree of blocks to use instead of looking for one.
    """
    matrix = Matrix.checked(A, blocks)
    return Projector(matrix, selection.choose(matrix, backend))


def project(
    A: Any, c: Any, d: Any = None, rhs: Any = None, backend: str | Backend = "auto", refine: bool = True
) -> Projection:
    """The point u nearest to c with AD·u = rhs: `analyse`, `factor` and `project` in one call.

    Raises:
        ArithmeticError: if the backend breaks down.
    """
    return analyse(A, backend).factor(d).project(c, rhs, refine)


class _Wrapper:
    """Passes on the attributes that a backend's own object adds."""

    _bare: Any

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._bare, name)


class Projector(_Wrapper):
    """A backend's analysis of one matrix.

    Attributes:
        name: the backend.
        reason: why it was chosen.
        cost: its estimate, or None if it gives none.
    """

    def __init__(self, matrix: Matrix, choice: selection.Choice) -> None:
        self._matrix = matrix
        self._adopt(choice)

    def _adopt(self, choice: selection.Choice) -> None:
        self._bare, self._fallback = choice.analysis, choice.fallback
        self.is_built_in = isinstance(choice.backend, BuiltIn)
        self.name: str = choice.backend.name
        self.reason: str = choice.reason
        self.backend, self.is_small = choice.backend, choice.is_small
        self.cost: Cost | None = getattr(choice.analysis, "cost", None)
        self.leeway: float = getattr(choice.analysis, "leeway", 1.0)
        self.rival_seconds: float = getattr(choice.analysis, "rival_seconds", 0.0)

    def factoriser(self) -> Factoriser:
        """For compiled code. Unlike a `Factor`, it serves one thread at a time."""
        if not self.is_small:
            return Adapter(self, self._matrix)
        self._bare.compiled.name = self.name
        return self._bare.compiled

    def fall_back(self, why: object) -> bool:
        """Leave the iterative backend that "auto" chose for the direct one, if there is one in reserve."""
        if self._fallback is None:
            return False
        self._adopt(replace(self._fallback, reason=f"{self.name} was left because {why}"))
        return True

    def factor(self, d: Any = None, damping: float = 0.0, **options: Any) -> Factor:
        """Factorise for the scaling D = diag(d). Further options go to the backend."""
        d = checked_scaling(d, self._matrix.shape[1])
        if not 0 <= damping < math.inf:
            raise ValueError(f"damping must be finite and not negative, but is {damping}")
        return self.factor_unchecked(d, float(damping), **options)

    def factor_unchecked(self, d: Vector, damping: float, **options: Any) -> Factor:
        """`factor` without checks on the arguments. It keeps d."""
        try:
            bare = self._bare.factor(d, damping, **options)
        except GaveUp as why:
            self.fall_back(why)
            return self.factor_unchecked(d, damping)
        except np.linalg.LinAlgError as error:
            raise ArithmeticError(f"{self.name} broke down: {error}") from error
        return Factor(self, bare, d, damping)

    def __repr__(self) -> str:
        return f"<Projector: {self.name} on {self._matrix.shape[0]} × {self._matrix.shape[1]}; {self.reason}>"


class Factor(_Wrapper):
    """A backend's factorisation for one scaling.

    Attributes:
        rank: the rows kept.
        is_iterative: whether it stops at a tolerance of its own, in which case refinement only measures ε.
    """

    def __init__(self, projector: Projector, bare: BareFactor, d: Vector, damping: float) -> None:
        self._projector, self._matrix, self._d, self._damping = projector, projector._matrix, d, damping
        self._adopt(bare)

    def _adopt(self, bare: BareFactor) -> None:
        self._bare, self.is_iterative = bare, hasattr(bare, "tolerate")

    @property
    def rank(self) -> int:
        return int(getattr(self._bare, "rank", self._matrix.shape[0]))

    @property
    def replaced_pivots(self) -> int:
        return replaced if isinstance(replaced := getattr(self._bare, "replaced", 0), int) else 0

    def project(self, c: Any, rhs: Any = None, refine: bool = True) -> Projection:
        """The u that minimises ‖u − c‖² with AD·u = rhs, or ‖u − c‖² + ‖AD·u − rhs‖²/damping.

        Raises:
            ArithmeticError: if the backend breaks down.
        """
        m, n = self._matrix.shape
        c = checked_vector("c", c, n)
        p = self.project_unchecked(c, None if rhs is None else checked_vector("rhs", rhs, m).copy())
        return self.refined(c, p, _TARGET) if refine else p

    def project_unchecked(self, c: Vector, rhs: Vector | None) -> Projection:
        """`project` without checks on the arguments or refinement."""
        name = self._projector.name
        try:
            p = self._bare.project(c, rhs)
        except GaveUp as why:
            self._projector.fall_back(why)
            self._adopt(self._projector.factor(self._d, self._damping)._bare)
            return self.project_unchecked(c, rhs)
        except np.linalg.LinAlgError as error:
            raise ArithmeticError(f"{name} broke down: {error}") from error
        if not self._projector.is_built_in:
            if not (isinstance(p, Projection) and np.shape(p.vector) == np.shape(p.complement) == c.shape):
                raise TypeError(f"backend {name} must return a Projection with vectors of length {len(c)}")
            p = _contiguous(p, name, self._matrix.shape[0])
        if not largest(p.vector) < math.inf:
            raise ArithmeticError(f"{name} broke down: the projection is not finite")
        p.rhs, p.damping = rhs, self._damping
        return p

    def refined(self, c: Vector, p: Projection, target: float) -> Projection:
        """The projection p of c, refined while its ε is above the target."""
        return Refinement(Adapter(self._projector, self._matrix, self)).refined(self._d, self._damping, c, p, target)

    def sharpen(self) -> bool:
        """Replace a rough factor by an accurate one, as all later ones will be. False if it was not rough."""
        if is_rough := getattr(self._bare, "is_rough", False):
            self._projector._bare.may_be_rough = False
            self._adopt(self._projector._bare.factor(self._d, self._damping))
        return is_rough


def _contiguous(p: Projection, backend: str, rows: int) -> Projection:
    """With the arrays that the kernels take. Multipliers that wait for their first use still do."""
    as_vector, multipliers = partial(np.ascontiguousarray, dtype=np.float64), p._multipliers

    def checked(y: Vector) -> Vector:
        if np.shape(y) != (rows,):
            raise TypeError(f"backend {backend} must return {rows} multipliers, one for each row")
        return as_vector(y)

    p.vector, p.complement = as_vector(p.vector), as_vector(p.complement)
    p._multipliers = (lambda: checked(multipliers())) if callable(multipliers) else checked(multipliers)
    return p
