"""Which rows and columns are basic, and on which bound the others lie."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ipm.vertex.basis_file import read_states, write_states
from problems.model import Model, shape_of

STATES = ("basic", "lower", "upper", "zero")
BASIC, LOWER, UPPER, ZERO = range(4)
_WORDS = np.array(STATES)


class Basis:
    """A state for each column and each row: "basic", "lower", "upper", or "zero" for one without bounds.

    The state of a row describes its activity Ax. As many entries are basic as there are rows.

    Attributes:
        columns, rows: read-only arrays of those words, so `basis.columns == "basic"` is a mask.
    """

    def __init__(
        self,
        columns: Any,
        rows: Any,
        *,
        column_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
    ) -> None:
        self.columns = _states("columns", columns, column_names)
        self.rows = _states("rows", rows, row_names)
        self.column_names, self.row_names = column_names, row_names
        basic = np.count_nonzero(self.columns == "basic") + np.count_nonzero(self.rows == "basic")
        if basic != len(self.rows):
            raise ValueError(f"a basis of {len(self.rows)} rows needs as many basic entries, but has {basic}")

    @staticmethod
    def read(path: str | os.PathLike[str], model: Model) -> Basis:
        """Read an MPS basis file that uses the model's names. A fault raises a ValueError that gives the line."""
        columns, rows = read_states(Path(path), model)
        return Basis(columns, rows, column_names=model.column_names, row_names=model.row_names)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write an MPS basis file, with the names that `problems.write` puts in an MPS file."""
        write_states(Path(path), self.columns, self.rows, self.column_names, self.row_names)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """The solver leaves only codes, since the words can take longer than a warm solve."""
            if name not in ("columns", "rows") or "_codes" not in (known := vars(self)):
                raise AttributeError(f"'Basis' object has no attribute {name!r}", name=name, obj=self)
            states, n = _WORDS.take(np.frombuffer(self._codes, np.int8)), self._shape[1]
            states.flags.writeable = False
            return known.setdefault(name, states[:n] if name == "columns" else states[n:])

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("columns", "rows", "column_names", "row_names")}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        return np.array_equal(self.columns, other.columns) and np.array_equal(self.rows, other.rows)

    def __hash__(self) -> int:
        return hash((self.columns.tobytes(), self.rows.tobytes()))

    def __repr__(self) -> str:
        basic = np.count_nonzero(self.columns == "basic")
        return f"<Basis: {basic} of {len(self.columns)} columns and {len(self.rows) - basic} of {len(self.rows)} rows>"


def basis_of_codes(codes: bytes, model: Model) -> Basis:
    """Without checks, from the solver's own places in STATES for the columns and then the rows."""
    basis, shape = object.__new__(Basis), (len(model.row_lower), len(model.c))
    vars(basis).update(_codes=codes, _shape=shape, column_names=model.column_names, row_names=model.row_names)
    return basis


def codes_of(basis: Basis) -> bytes:
    if (codes := vars(basis).get("_codes")) is not None:
        return codes
    return np.searchsorted(_WORDS, np.append(basis.columns, basis.rows)).astype(np.int8).tobytes()


def extended_basis(basis: Basis, model: Model) -> Basis:
    """For a model with more rows or columns. New columns rest on a bound, and new rows are basic."""
    codes, (m, n), (rows, columns) = codes_of(basis), _shape(basis), shape_of(model)
    return basis_of_codes(codes[:n] + bytes([LOWER]) * (columns - n) + codes[n:] + bytes([BASIC]) * (rows - m), model)


def require_fit(basis: Basis, model: Model) -> None:
    if (shape := _shape(basis)) != shape_of(model):
        raise ValueError(f"the basis is for a matrix of shape {shape}, but A has shape {shape_of(model)}")


def _shape(basis: Basis) -> tuple[int, int]:
    return vars(basis).get("_shape") or (len(basis.rows), len(basis.columns))


def _states(argument: str, values: Any, names: Sequence[str] | None) -> NDArray[np.str_]:
    states = np.asarray(values, dtype=str)
    if states.ndim != 1:
        raise ValueError(f"{argument} must be a list of states")
    if (unknown := ~np.isin(states, STATES)).any():
        position = unknown.argmax()
        raise ValueError(f"{argument}[{position}] is {str(states[position])!r}, not one of {', '.join(STATES)}")
    if names is not None and len(names) != len(states):
        raise ValueError(f"there are {len(states)} {argument}, but {len(names)} names for them")
    states = states.astype("U5")
    states.flags.writeable = False
    return states
