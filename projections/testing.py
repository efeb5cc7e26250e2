"""A conformance suite for backends. It needs no test framework."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from numpy.typing import NDArray

import projections
from projections.base.contract import Backend, Projection, Vector
from projections.frontend.accuracy import Epsilon
from projections.high_precision import HighPrecision

__all__ = ["HighPrecision", "check_backend", "measure_backend"]


def check_backend(backend: str | Backend, accuracy: float = 1e-10, *, refine: bool = False, seed: int = 0) -> None:
    """Raise an AssertionError that lists every error of `measure_backend` above `accuracy`.

    The matrices are well conditioned, so a direct backend should meet the default. An iterative one states its own.
    """
    errors = measure_backend(backend, refine=refine, seed=seed)
    failures = [
        f"{check} on {matrix}: {'broke down' if np.isinf(error) else f'error {error:.1e}'}"
        for (check, matrix), error in errors.items()
        if not error <= accuracy
    ]
    if failures:
        heading = f"{getattr(backend, 'name', backend)} misses {accuracy:g} in {len(failures)} of {len(errors)} checks"
        raise AssertionError("\n  ".join([heading, *failures]))


def measure_backend(backend: str | Backend, *, refine: bool = False, seed: int = 0) -> dict[tuple[str, str], float]:
    """The relative error for each pair (check, matrix). A breakdown counts as infinity; other exceptions pass."""
    rng = np.random.default_rng(seed)
    errors = {}
    for matrix, A in _matrices(rng):
        trial = _Trial(A, backend, refine, rng)
        for check, measure in _CHECKS.items():
            try:
                errors[check, matrix] = float(measure(trial))
            except ArithmeticError:
                errors[check, matrix] = np.inf
            except Exception as error:
                error.add_note(f"while checking {check} on {matrix}")
                raise
    return errors


def _matrices(rng: np.random.Generator) -> Iterator[tuple[str, NDArray[np.float64]]]:
    def normal(rows: int, columns: int) -> NDArray[np.float64]:
        return rng.standard_normal((rows, columns))

    def whole(rows: int, columns: int) -> NDArray[np.float64]:
        """Small integers, so that rows which are meant to be dependent are exactly so."""
        return np.round(2 * normal(rows, columns)) + 8 * np.eye(rows, columns)

    sparse = np.hstack([normal(30, 40) * (rng.random((30, 40)) < 0.08), 2 * np.eye(30)])
    blocks = np.vstack([scipy.linalg.block_diag(*(normal(3, 7) for _ in range(6))), normal(2, 42)])
    banded = np.hstack([blocks, normal(20, 2)])
    independent = whole(5, 12)
    yield "a dense matrix", normal(6, 14)
    yield "a sparse matrix", sparse
    yield "dense columns", np.hstack([sparse, normal(30, 2)])
    yield "shuffled blocks with both bands", rng.permutation(rng.permutation(banded), axis=1)
    yield "one row", normal(1, 5)
    yield "a square matrix", whole(5, 5)
    yield "zero columns", np.insert(independent, [0, 4], 0.0, axis=1)
    yield "zero rows", np.insert(independent, [0, 3], 0.0, axis=0)
    yield "dependent rows", np.vstack([independent[0] - independent[3], independent, independent[1]])
    yield "more rows than columns", whole(9, 3) @ whole(3, 5)


class _Trial:
    """One matrix and one scaling, with random vectors of unit length."""

    def __init__(self, A: NDArray[np.float64], backend: str | Backend, refine: bool, rng: np.random.Generator) -> None:
        self.A, self.refine = sp.csc_array(A), refine
        self.d: Vector = rng.uniform(0.5, 2, size=A.shape[1:])
        self.AD = A * self.d
        self.c, self.other = (vector / _norm(vector) for vector in rng.standard_normal((2, A.shape[1])))
        self.rhs = self.AD @ self.other
        self.projector = projections.analyse(self.A, backend)

    def project(self, c: Vector, rhs: Vector | None = None, damping: float = 0.0) -> Projection:
        return self.projector.factor(self.d, damping).project(c, rhs, refine=self.refine)

    @cached_property
    def accuracy(self) -> Epsilon:
        return projections.epsilon(self.A, self.c, self.project(self.c), d=self.d)

    def forward_error(self, found: Projection, rhs: Vector | None = None, damping: float = 0.0) -> float:
        """Of a projection of c. The multipliers need not be unique, so they are checked through (AD)ᵀy."""
        exact = HighPrecision().analyse(self.A).factor(self.d, damping).project(self.c, rhs)
        parts = [found.vector - exact.vector, found.complement - exact.complement]
        return _norm(np.concatenate([*parts, self.AD.T @ found.multipliers - exact.complement]))


def _linearity(trial: _Trial) -> float:
    first, second = trial.project(trial.c).vector, trial.project(trial.other).vector
    return _norm(trial.project(0.75 * trial.c - 0.5 * trial.other).vector - (0.75 * first - 0.5 * second))


def _idempotence(trial: _Trial) -> float:
    once = trial.project(trial.c)
    return _norm(np.r_[trial.project(once.vector).vector - once.vector, trial.project(once.complement).vector])


def _orthogonality(trial: _Trial) -> float:
    return abs(float(trial.project(trial.c).vector @ trial.project(trial.other).complement))


def _epsilon(trial: _Trial) -> float:
    return float(trial.accuracy)


def _multipliers(trial: _Trial) -> float:
    return trial.accuracy.multiplier_error


def _high_precision(trial: _Trial) -> float:
    return trial.forward_error(trial.project(trial.c))


def _rhs(trial: _Trial) -> float:
    return trial.forward_error(trial.project(trial.c, trial.rhs), trial.rhs)


def _damping(trial: _Trial) -> float:
    """With damping, any right-hand side will do, and the multipliers are unique."""
    rhs, damping = trial.rhs + 0.1, 0.25
    found = trial.project(trial.c, rhs, damping)
    residual = trial.AD @ found.vector - damping * found.multipliers - rhs
    return trial.forward_error(found, rhs, damping) + _norm(residual) / _norm(trial.AD)


def _zero_vector(trial: _Trial) -> float:
    return _norm(trial.project(0 * trial.c).vector)


def _reuse(trial: _Trial) -> float:
    """Later calls leave a factor, a projection with its lazy multipliers, and the arguments as they were."""
    d, c, rhs = trial.d.copy(), trial.c.copy(), trial.rhs.copy()
    factor = trial.projector.factor(d)
    earlier = factor.project(c, rhs, refine=trial.refine)
    trial.projector.factor(1 / d, 0.5).project(trial.other, refine=trial.refine)
    later = factor.project(trial.c, refine=trial.refine)
    changes = _norm(np.r_[d - trial.d, c - trial.c, rhs - trial.rhs])
    return changes + trial.forward_error(earlier, trial.rhs) + trial.forward_error(later)


def _norm(array: NDArray[np.float64]) -> float:
    return float(np.linalg.norm(array))


_CHECKS: dict[str, Callable[[_Trial], float]] = {
    "linearity": _linearity,
    "idempotence": _idempotence,
    "orthogonality": _orthogonality,
    "epsilon": _epsilon,
    "multipliers": _multipliers,
    "high precision": _high_precision,
    "rhs": _rhs,
    "damping": _damping,
    "zero vector": _zero_vector,
    "reuse": _reuse,
}
