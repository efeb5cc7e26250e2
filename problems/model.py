"""The optimisation model."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from copy import copy
from math import inf, isfinite, nan
from typing import Any, Generic, Literal, TypeVar

import numpy as np
import scipy.sparse as sp

from problems._plain import plain_vector
from problems.arrays import Dense, Vector, as_dense_or_sparse, as_vector, by_columns, refuse
from problems.blocks import Blocks
from problems.hessian import as_hessian
from problems.labels import LabelledNames, aligned, has_tables

INFINITY = 1e20
_Sparse = TypeVar("_Sparse")


class _SparseOnDemand(Generic[_Sparse]):
    """A matrix that stays dense in vars(model) until it is read. From then on the sparse one is kept and counts."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, model: Model, owner: type | None = None) -> _Sparse:
        if model is None:
            return self
        if type(matrix := model.__dict__[self._name]) is np.ndarray:
            matrix = model.__dict__[self._name] = by_columns(np.atleast_2d(np.asarray(matrix, np.float64)))
        return matrix

    def __set__(self, model: Model, matrix: Any) -> None:
        model.__dict__[self._name] = matrix


class Model:
    """Optimise ½xᵀ·hessian·x + cᵀx + offset, with row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    Vectors may be lists, arrays or scalars, and matrices dense or in any SciPy sparse format. All are copied
    to float64. A bound that is None, or 1e20 or more in size, is infinite. Left out, `lower` is 0 and the
    other bounds are infinite. The attributes `A` and `hessian` are SciPy `csc_array`s, made when first read.
    pandas Series and DataFrames are aligned by their labels, which become the names.

    Raises:
        ValueError: for a wrong shape or a value that is not a number, naming the argument and the position.
    """

    # vars(model) holds the arguments of Model and nothing else.
    __slots__ = ("__dict__", "__weakref__", "_asymmetry")
    A = _SparseOnDemand[sp.csc_array]()
    hessian = _SparseOnDemand[sp.csc_array | None]()

    def __init__(
        self,
        c: Any,
        A: Any = None,
        row_lower: Any = None,
        row_upper: Any = None,
        lower: Any = 0.0,
        upper: Any = None,
        offset: float = 0.0,
        maximize: bool = False,
        *,
        hessian: Any = None,
        row_names: Sequence[str] | None = None,
        column_names: Sequence[str] | None = None,
        blocks: Blocks | None = None,
        name: str = "",
    ) -> None:
        if "pandas" in sys.modules and has_tables(*(arrays := (c, A, row_lower, row_upper, lower, upper, hessian))):
            plain = aligned(arrays, row_names, column_names)
            c, A, row_lower, row_upper, lower, upper, hessian, row_names, column_names = plain
        self.c: Vector = as_costs(c)
        self.__dict__["A"] = A = as_dense_or_sparse("A", A, len(self.c))
        m, n = A.shape
        self.row_lower: Vector = as_bounds("row_lower", row_lower, m, -inf)
        self.row_upper: Vector = as_bounds("row_upper", row_upper, m, inf)
        self.lower: Vector = as_bounds("lower", lower, n, -inf)
        self.upper: Vector = as_bounds("upper", upper, n, inf)
        self.offset: float = offset if type(offset) is float and isfinite(offset) else _offset(offset)
        if maximize not in (True, False):
            raise ValueError(f"maximize must be True or False, not {maximize!r}")
        self.maximize: bool = bool(maximize)
        self.__dict__["hessian"], self._asymmetry = (None, 0.0) if hessian is None else as_hessian(hessian, n)
        self.row_names: list[str] | None = None if row_names is None else _names("row_names", row_names, m)
        self.column_names: list[str] | None = None if column_names is None else _names("column_names", column_names, n)
        if blocks is not None and not all(hasattr(blocks, part) for part in ("parent", "of_row", "of_column")):
            raise TypeError(f"blocks must be a problems.Blocks, not {type(blocks).__name__}")
        if blocks is not None and (shape := (len(blocks.of_row), len(blocks.of_column))) != (m, n):
            raise ValueError(f"blocks is for a matrix of shape {shape}, but A has shape {(m, n)}")
        self.blocks: Blocks | None = blocks
        self.name: str = str(name)

    def replace(self, **changes: Any) -> Model:
        """A checked copy with some arguments changed."""
        for name in changes.keys() - vars(self).keys():
            raise TypeError(f"unknown argument {name!r}; choose from {', '.join(vars(self))}")
        model = Model(**(vars(self) | changes))
        if "hessian" not in changes:
            model._asymmetry = asymmetry_of(self)
        return model

    def _with(self, **changes: Any) -> Model:
        """`replace` without checks or copies, for arrays that the solver made itself."""
        return unchecked_copy(self, **changes)

    def __repr__(self) -> str:
        kind = "LP" if stored(self, "hessian") is None else "QP"
        sense = "maximise" if self.maximize else "minimise"
        title, A = f"Model {self.name}".strip(), stored(self, "A")
        entries = np.count_nonzero(A) if isinstance(A, np.ndarray) else A.nnz
        return f"<{title}: {kind}, {sense}, {A.shape[0]} rows, {A.shape[1]} columns, {entries} entries>"


def stored(model: Model, matrix: Literal["A", "hessian"]) -> Dense | sp.csc_array | Any:
    """The matrix as the model holds it now, without making a sparse one of a dense one. No Hessian is None."""
    return model.__dict__[matrix]


def shape_of(model: Model) -> tuple[int, int]:
    return model.__dict__["A"].shape


def asymmetry_of(model: Model) -> float:
    """How far the caller's Hessian was from symmetric, as a share of its largest entry; 0 for mere rounding."""
    return getattr(model, "_asymmetry", 0.0)


def unchecked_copy(model: Model, **changes: Any) -> Model:
    """`replace` without checks or copies, for arrays that the solver made itself."""
    copy = object.__new__(Model)
    vars(copy).update(vars(model), **changes)
    return copy


def as_costs(values: Any, size: int | None = None) -> Vector:
    if (c := plain_vector(values, -1 if size is None else size, nan, inf)) is None:
        c = as_vector("c", values, size)
        refuse("c", c, np.isinf(c))
    return c


def as_bounds(name: str, values: Any, size: int, absent: float) -> Vector:
    if (bounds := plain_vector(values, size, absent, INFINITY)) is None:
        bounds = as_vector(name, values, size, missing=absent)
        huge = abs(bounds) >= INFINITY
        bounds[huge] = np.copysign(inf, bounds[huge])
    return bounds


def _offset(value: Any) -> float:
    if not isfinite(offset := float(as_vector("offset", value, 1)[0])):
        raise ValueError(f"offset is {offset}")
    return offset


def _names(argument: str, names: Sequence[str], size: int) -> list[str]:
    if isinstance(names, str) or len(names) != size:
        raise ValueError(f"{argument} must be a list of {size} names")
    return copy(names) if type(names) is LabelledNames else list(map(str, names))
