"""Vectors and matrices of Python integers over one denominator: exact arithmetic that takes no gcd of long numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from operator import mul
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from problems.arrays import Mask, Vector
from projections.base.checkpoints import checkpoint, pieces

Integers = NDArray[np.object_]
Reading = Callable[[float], tuple[int, int]]  # the numerator and denominator that a float stands for

AT_ONCE = 4096  # operations on Python's integers between two checkpoints


def as_decimal(value: float) -> tuple[int, int]:
    """The shortest decimal that rounds to the value."""
    return Decimal(repr(value)).as_integer_ratio()


as_binary: Reading = float.as_integer_ratio


def integers(values: Iterable[Any]) -> Integers:
    return np.fromiter(values, dtype=object)


def piecewise(function: Callable[..., NDArray[Any]], *vectors: NDArray[Any]) -> NDArray[Any]:
    """function(*vectors), which works entry by entry, with checkpoints."""
    parts = [function(*(vector[piece] for vector in vectors)) for piece in pieces(len(vectors[0]), AT_ONCE)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def product(pattern: sp.csr_array, entries: Integers, vector: Integers) -> Integers:
    """By the matrix with these entries in the places of the pattern. A few rows at a time, which also saves memory."""
    used = np.flatnonzero(vector.astype(bool)[pattern.indices])
    starts, sums = np.searchsorted(used, pattern.indptr), np.zeros(pattern.shape[0], dtype=object)
    filled = np.flatnonzero(np.diff(starts))
    for rows in np.split(filled, 1 + np.flatnonzero(np.diff(starts[filled] // AT_ONCE))) if len(filled) else ():
        checkpoint()
        some = used[starts[rows[0]] : starts[rows[-1] + 1]]
        sums[rows] = np.add.reduceat(entries[some] * vector[pattern.indices[some]], starts[rows] - starts[rows[0]])
    return sums


def nearest_float(numerator: int, denominator: int) -> float:
    try:
        return numerator / denominator
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


@dataclass(frozen=True)
class Rationals:
    """The vector numerators / denominator, with a positive denominator, and not in lowest terms."""

    numerators: Integers
    denominator: int = 1

    @staticmethod
    def zeros(size: int) -> Rationals:
        return Rationals(np.zeros(size, dtype=object))

    @staticmethod
    def unit(size: int, position: int) -> Rationals:
        return Rationals((np.arange(size) == position).astype(int).astype(object))

    @staticmethod
    def of_floats(values: Vector, reading: Reading = as_binary) -> Rationals:
        distinct, positions = np.unique(values, return_inverse=True)
        ratios = piecewise(lambda some: np.array(np.frompyfunc(reading, 1, 2)(some)), distinct)
        common = math.lcm(*set(ratios[1]))
        return Rationals(piecewise(lambda above, below: above * (common // below), *ratios), common)[positions]

    def floats(self) -> Vector:
        """Correctly rounded."""
        values, nonzero = np.zeros(len(self)), np.flatnonzero(self.numerators)
        values[nonzero] = piecewise(
            lambda some: np.array([nearest_float(each, self.denominator) for each in some]), self.numerators[nonzero]
        )
        return values

    def signs(self) -> NDArray[np.int_]:
        return (self.numerators > 0).astype(int) - (self.numerators < 0)

    def aligned_with(self, other: Rationals) -> tuple[Integers, Integers, int]:
        """The numerators of both vectors over a common denominator, and that denominator."""
        common = math.lcm(self.denominator, other.denominator)
        return self._numerators_over(common), other._numerators_over(common), common

    def _numerators_over(self, denominator: int) -> Integers:
        factor = denominator // self.denominator
        return self.numerators if factor == 1 else self.numerators * factor

    def followed_by(self, other: Rationals) -> Rationals:
        first, second, common = self.aligned_with(other)
        return Rationals(np.concatenate([first, second]), common)

    def only(self, kept: Mask) -> Rationals:
        """With zeros in the other positions."""
        return Rationals(np.where(kept, self.numerators, 0), self.denominator)

    def scattered(self, positions: NDArray[np.intp], size: int) -> Rationals:
        numerators = np.zeros(size, dtype=object)
        numerators[positions] = self.numerators
        return Rationals(numerators, self.denominator)

    def normalised(self) -> Rationals:
        """The multiple whose largest entry has size 1."""
        return Rationals(self.numerators, abs(self.numerators).max())

    def dot(self, other: Rationals) -> Rationals:
        """As a vector of one entry."""
        total = sum(map(mul, self.numerators, other.numerators))
        return Rationals(integers([total]), self.denominator * other.denominator)

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, positions: Any) -> Rationals:
        return Rationals(self.numerators[positions], self.denominator)

    def __neg__(self) -> Rationals:
        return Rationals(-self.numerators, self.denominator)

    def __add__(self, other: Rationals) -> Rationals:
        first, second, common = self.aligned_with(other)
        return Rationals(first + second, common)

    def __sub__(self, other: Rationals) -> Rationals:
        first, second, common = self.aligned_with(other)
        return Rationals(first - second, common)


class RationalMatrix:
    """A sparse matrix by rows. Its `pattern` holds, for each entry, 1 + the position of the value in `entries`."""

    def __init__(self, pattern: sp.csr_array, entries: Rationals) -> None:
        self.pattern, self._entries, self.denominator = pattern, entries, entries.denominator
        self.numerators: Integers = entries.numerators[pattern.data - 1]
        self.shape: tuple[int, int] = pattern.shape

    @staticmethod
    def of_floats(A: sp.csc_array, reading: Reading) -> RationalMatrix:
        pattern = sp.csc_array((np.arange(1, A.nnz + 1), A.indices, A.indptr), shape=A.shape)
        return RationalMatrix(pattern.tocsr(), Rationals.of_floats(A.data, reading))

    def transposed(self) -> RationalMatrix:
        return RationalMatrix(self.pattern.T.tocsr(), self._entries)

    def part(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> RationalMatrix:
        return RationalMatrix(self.pattern[rows][:, columns], self._entries)

    def __matmul__(self, vector: Rationals) -> Rationals:
        sums = product(self.pattern, self.numerators, vector.numerators)
        return Rationals(sums, self.denominator * vector.denominator)
