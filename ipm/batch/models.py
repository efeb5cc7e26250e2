"""The arguments of a batch as checked arrays, each shared or with a leading axis."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from problems.arrays import Dense, as_floats, as_matrix
from problems.labels import aligned_batch
from problems.model import Model

_ROUNDING = 1e-12
_AXES = {"c": 1, "A": 2, "row_lower": 1, "row_upper": 1, "lower": 1, "upper": 1, "hessian": 2, "offset": 0, "sense": 0}
_ABSENT = {"row_lower": -np.inf, "row_upper": np.inf, "lower": -np.inf, "upper": np.inf}


class Models:
    """`arrays` has the arguments of Model, but `sense`, which is 1 or −1, in place of `maximize`."""

    def __init__(self, maximize: Any, **given: Any) -> None:
        if not np.isin(maximize, (True, False)).all():
            raise ValueError(f"maximize must be True or False, or one of them for each model, not {maximize!r}")
        given = aligned_batch(given | {"maximize": maximize})
        given["sense"] = np.where(given.pop("maximize"), -1.0, 1.0)
        self.arrays: dict[str, Any] = {name: _converted(name, values) for name, values in given.items()}
        if self.arrays["c"].ndim == 0:
            raise ValueError("c must be a vector, or one for each model")
        n = self.arrays["c"].shape[-1]
        if self.arrays["A"] is None:
            self.arrays["A"] = np.empty((0, n))
        self.shape = m, n = self._matrix("A", None, n), n
        self._matrix("hessian", n, n)
        for name in _ABSENT:
            self._spread(name, m if name.startswith("row") else n)
        self.count = self._count()
        self._refuse_bad_numbers()
        self._symmetrise()

    def __getitem__(self, k: int) -> Model:
        return model_in(self.arrays, k)

    def _varies(self, name: str) -> bool:
        return _varies(name, self.arrays[name])

    def _matrix(self, name: str, rows: int | None, columns: int) -> int:
        """Checks its shape, and returns the number of its rows."""
        if (matrix := self.arrays[name]) is None:
            return 0
        if sp.issparse(matrix):
            matrix = self.arrays[name] = as_matrix(name, matrix, columns)
        if matrix.ndim < 2 or matrix.shape[-1] != columns or rows not in (None, matrix.shape[-2]):
            need = f"({rows or 'rows'}, {columns})"
            raise ValueError(f"{name} has shape {matrix.shape}, but must have shape {need}, or that for each model")
        return matrix.shape[-2]

    def _spread(self, name: str, size: int) -> None:
        """A scalar, or a column with one for each model, stands for that bound on all."""
        bounds = self.arrays[name]
        if bounds.ndim and bounds.shape[-1] != size and bounds.shape[1:] != (1,):
            raise ValueError(
                f"{name} has shape {bounds.shape}, but must be a scalar, or have shape ({size},), (models, {size}) "
                "or (models, 1)"
            )
        self.arrays[name] = np.ascontiguousarray(np.broadcast_to(bounds, (*bounds.shape[:-1], size)))

    def _count(self) -> int:
        counts = {name: len(array) for name, array in self.arrays.items() if self._varies(name)}
        for name in counts:
            shown, first = "maximize" if name == "sense" else name, next(iter(counts))
            if self.arrays[name].ndim > _AXES[name] + 1:
                raise ValueError(f"{shown} has shape {self.arrays[name].shape}, but may have only one leading axis")
            if counts[name] != counts[first]:
                raise ValueError(f"{shown} is for {counts[name]} models, but {first} is for {counts[first]}")
        return next(iter(counts.values()), 1)

    def _refuse_bad_numbers(self) -> None:
        for name, array in self.arrays.items():
            if isinstance(array, np.ndarray) and self.count:
                wrong = np.isnan(array) if name in _ABSENT else ~np.isfinite(array)
                if wrong.any():
                    self[int(np.argwhere(wrong)[0, 0]) if self._varies(name) else 0]

    def _symmetrise(self) -> None:
        """The kernel takes only a symmetric Hessian. Any but a rounding error is left for Model to judge."""
        if (H := self.arrays["hessian"]) is None or not self.count:
            return
        if sp.issparse(H):
            self.arrays["hessian"] = self[0].hessian
        elif not np.array_equal(H, mirrored := H.swapaxes(-1, -2)):
            roots = np.sqrt(abs(np.diagonal(H, axis1=-2, axis2=-1)))
            is_close = abs(H - mirrored) <= _ROUNDING * roots[..., :, None] * roots[..., None, :]
            self.arrays["hessian"] = np.ascontiguousarray(np.where(is_close, H / 2 + mirrored / 2, H))


def model_in(arrays: dict[str, Any], k: int) -> Model:
    """Raises the ValueError of Model, with the model's number."""
    arguments = {name: array[k] if _varies(name, array) else array for name, array in arrays.items()}
    try:
        return Model(maximize=bool(arguments.pop("sense") < 0), **arguments)
    except ValueError as error:
        raise ValueError(f"model {k}: {error}") from None


def _varies(name: str, array: Any) -> bool:
    return array is not None and array.ndim > _AXES[name]


def _converted(name: str, values: Any) -> Dense | sp.sparray | None:
    if _AXES[name] == 2:
        if values is None or sp.issparse(values):
            return values
        if isinstance(values, list | tuple) and any(map(sp.issparse, values)):
            values = [matrix.toarray() if sp.issparse(matrix) else matrix for matrix in values]
    if type(values) is np.ndarray and values.dtype == np.float64 and values.flags.c_contiguous:
        return values
    return as_floats(name, values, _ABSENT.get(name, np.nan))
