"""A caller's lists, arrays and sparse matrices as checked float64 copies."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from problems._canonical import is_canonical
from problems._plain import plain_matrix, plain_vector

Vector = NDArray[np.float64]
Dense = NDArray[np.float64]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]

_SMALL = 40_000  # entries, zeros included: up to here a dense matrix stays dense, whatever it holds
_DENSE_SHARE = 0.25
_OTHER_COMPRESSED = (sp.csc_matrix, sp.csr_array, sp.csr_matrix)


def as_floats(name: str, values: Any, missing: float = np.nan) -> Vector:
    """A float64 copy of any shape, in which None stands for `missing`."""
    refuse_masked(name, values)
    try:
        array = np.asarray(values.toarray() if sp.issparse(values) else values)
        if array.dtype.kind == "c":
            raise TypeError("they are complex")
        if array.dtype == object:
            array = np.where(np.equal(array, np.array(None)), missing, array)
        return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be a regular array of real numbers: {error}") from None


def refuse_masked(name: str, values: Any) -> None:
    """NumPy would hand over the value that the mask hides."""
    if isinstance(values, np.ndarray):
        if type(values) is not np.ndarray and np.ma.is_masked(values):
            position = ", ".join(map(str, np.argwhere(np.ma.getmaskarray(values))[0]))
            raise ValueError(f"{name}{f'[{position}]' if position else ''} is masked; give it a value with .filled()")
    elif isinstance(values, list | tuple) and not {float, int}.issuperset(map(type, values)):
        for k, item in enumerate(values):
            refuse_masked(f"{name}[{k}]", item)


def plain_finite(values: Any) -> Vector | None:
    """A quick copy of a list or a vector of finite numbers, or None for anything else."""
    return plain_vector(values, -1, np.nan, np.inf)


def as_vector(name: str, values: Any, size: int | None = None, missing: float = np.nan) -> Vector:
    """A vector without NaN. A single row or column counts as one, and a scalar is repeated `size` times."""
    array = as_floats(name, values, missing)
    if array.ndim == 0 and size is not None:
        array = np.full(size, array)
    if sum(length > 1 for length in array.shape) > 1 or size not in (None, array.size):
        expected = "a vector" if size is None else f"a vector of length {size}"
        raise ValueError(f"{name} has shape {array.shape}, but must be {expected}")
    array = array.reshape(-1)
    refuse(name, array, np.isnan(array))
    return array


def refuse(name: str, vector: Vector, wrong: Mask, why: str = "") -> None:
    if wrong.any():
        position = int(wrong.argmax())
        raise ValueError(f"{name}[{position}] is {_spelled(vector[position])}{why}")


def as_dense_or_sparse(name: str, values: Any, columns: int) -> Dense | sp.csc_array:
    """A finite matrix by rows if it came dense and is small or well filled; else as from `as_matrix`."""
    if (found := plain_matrix(values, columns)) is None and not sp.issparse(values):
        values = np.empty((0, columns)) if values is None else as_floats(name, values)
        found = plain_matrix(values, columns)
    if found is not None and (found[0].size <= _SMALL or found[1] >= _DENSE_SHARE * found[0].size):
        return found[0]
    return as_matrix(name, values, columns)


def by_columns(dense: Dense) -> sp.csc_array:
    """Several times quicker than SciPy's way through coordinates."""
    m, n = dense.shape
    if dense.size >= 2**31:
        return as_matrix("the matrix", dense, n)
    values = np.ascontiguousarray(dense.T)
    if (present := values != 0).all():
        start, index = m * np.arange(n + 1, dtype=np.int32), np.tile(np.arange(m, dtype=np.int32), n)
        return sp.csc_array((values.flatten(), index, start), shape=(m, n))
    start = np.concatenate([[0], present.sum(axis=1).cumsum()], dtype=np.int32)
    index = np.broadcast_to(np.arange(m, dtype=np.int32), (n, m))[present]
    return sp.csc_array((values[present], index, start), shape=(m, n))


def as_matrix(name: str, values: Any, columns: int) -> sp.csc_array:
    """A finite matrix by columns, with sorted 32-bit indices and no repeated or zero entries."""
    if type(values) in _OTHER_COMPRESSED and values.ndim == 2 and (quick := _converted(values, columns)) is not None:
        return _without_zeros(quick)
    if is_ready(values, columns):
        matrix = object.__new__(sp.csc_array)
        vars(matrix).update(vars(values))
        matrix.indptr, matrix.indices, matrix.data = values.indptr.copy(), values.indices.copy(), values.data.copy()
        return _without_zeros(matrix)
    if sp.issparse(values):
        matrix = _sparse_copy(name, values)
    else:
        dense = as_floats(name, [] if values is None else values)
        if dense.ndim > 2:
            raise ValueError(f"{name} has shape {dense.shape}, but must be a matrix")
        empty = dense.size == 0 and (dense.ndim < 2 or len(dense) == 0)
        matrix = sp.csc_array((0, columns)) if empty else sp.csc_array(np.atleast_2d(dense))
    if matrix.shape[1] != columns:
        raise ValueError(f"{name} has shape {matrix.shape}, but must have {columns} columns, one for each entry of c")
    if max(matrix.nnz, *matrix.shape) > np.iinfo(np.int32).max:
        raise ValueError(f"{name} has more than 2³¹ − 1 entries, rows or columns")
    matrix.sum_duplicates()
    if not (finite := np.isfinite(matrix.data)).all():
        entry = int(finite.argmin())
        column = np.searchsorted(matrix.indptr, entry, side="right") - 1
        raise ValueError(f"{name}[{matrix.indices[entry]}, {column}] is {_spelled(matrix.data[entry])}")
    matrix.eliminate_zeros()
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def _without_zeros(matrix: sp.csc_array) -> sp.csc_array:
    if np.count_nonzero(matrix.data) < len(matrix.data):
        matrix.eliminate_zeros()
    return matrix


def is_ready(values: Any, columns: int) -> bool:
    """Whether it is what `as_matrix` returns already, but for stored zeros."""
    if type(values) is not sp.csc_array or not len(values.indptr) - 1 == values.shape[1] == columns:
        return False
    return _is_canonical(values, values.shape[0])


def _is_canonical(values: Any, length: int) -> bool:
    try:
        return length < 2**31 and is_canonical(values.indptr, values.indices, values.data, length)
    except (TypeError, ValueError):  # arrays of other types
        return False


def _converted(values: Any, columns: int) -> sp.csc_array | None:
    """A compressed matrix that needs no tidying."""
    lines, length = values.shape[:: 1 if values.format == "csr" else -1]
    if values.shape[1] != columns or len(values.indptr) != lines + 1 or not _is_canonical(values, length):
        return None
    matrix = values.tocsc(copy=True)
    matrix = matrix if type(matrix) is sp.csc_array else sp.csc_array(matrix)
    return matrix if is_ready(matrix, columns) else None


def _sparse_copy(name: str, values: Any) -> sp.csc_array:
    if values.dtype.kind == "c" or values.ndim > 2:
        raise ValueError(f"{name} must be a matrix of real numbers")
    if values.ndim == 1:
        values = values.reshape(1, -1)
    # The data are converted first: repeated integer entries could overflow when they are summed.
    matrix = values.copy() if values.format in ("csc", "csr", "coo", "bsr") else values.tocoo()
    matrix.data = matrix.data.astype(np.float64, copy=False)
    if hasattr(matrix, "check_format"):
        try:
            matrix.check_format(full_check=True)
        except ValueError as error:
            raise ValueError(f"{name} is not a valid sparse matrix: {error}") from None
    return sp.csc_array(matrix)


def _spelled(value: float) -> str:
    return "NaN" if np.isnan(value) else f"{value:g}"
