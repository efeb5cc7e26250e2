"""Dixon's p-adic lifting: one LU modulo a prime gives the solution of Bx = b a digit at a time.

Nothing is rounded, so the condition of B does not matter.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, count, islice, repeat

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ipm.refine.exact._modular import ModularLU
from ipm.refine.exact.long_integers import mpz
from ipm.refine.exact.reconstruction import reconstruct
from ipm.refine.rationals import Integers, integers, piecewise, product
from projections.base.checkpoints import checkpoint, pieces
from projections.lu.basis import independent_part

_PRIMES_TRIED = 3
_FIRST_DIGITS, _GROWTH = 8, 1.5
_PROBES, _WEIGHT_BITS = 8, 10
_CANCELLATION = 32  # bits by which an entry of x may exceed all the probes
_COLUMNS_AT_ONCE = 128

Digits = NDArray[np.integer]


class Singular(ArithmeticError):
    """The matrix has no inverse."""


class Lifting:
    """Solves with the square matrix that has these integer entries in the places of a CSR pattern."""

    def __init__(self, pattern: sp.csr_array, entries: Integers) -> None:
        self._pattern, self._entries = pattern, entries
        self._rows, self._columns = _pivot_order(pattern, entries)
        for prime in islice(primes(pattern.shape[0], entries), _PRIMES_TRIED):
            planes = [with_entries(pattern, plane)[self._rows][:, self._columns] for plane in _digits(entries, prime)]
            self._prime, self._factors = prime, ModularLU(planes[0], prime)
            if self._factors.rank == pattern.shape[0]:
                self._planes = sp.vstack(planes, format="csr")  # B = Σ pᵏ·(plane k)
                self._planes.eliminate_zeros()
                return
        raise Singular

    def solve(self, rhs: Integers) -> tuple[Integers, mpz]:
        """The numerators and the denominator of x."""
        source = self._lift(rhs)
        digits: list[Digits] = []
        excess = max(_length(rhs) - _length(self._entries), 0)
        wanted = _FIRST_DIGITS + excess // self._prime.bit_length()
        for attempt in count():
            digits.extend(islice(source, wanted + int(_FIRST_DIGITS * (_GROWTH**attempt - 1)) - len(digits)))
            found = self._reconstruct(np.array(digits), excess, attempt)
            if found is not None and (product(self._pattern, self._entries, found[0]) == rhs * found[1]).all():
                return found
        raise AssertionError

    def _lift(self, rhs: Integers) -> Iterator[Digits]:
        """The digits of x, lowest first. Row k of `residual` counts pᵏ times in what is left of b − Bx."""
        size, position = len(rhs), np.argsort(self._columns)
        residual = np.zeros((self._planes.shape[0] // size + 1, size), np.int64)
        for incoming in chain(_digits(rhs[self._rows], self._prime), repeat(0)):
            checkpoint()
            residual[0] += incoming
            digit = self._factors.solve(residual[0])
            residual[:-1] -= (self._planes @ digit).reshape(-1, size)
            residual[1] += residual[0] // self._prime
            residual[:-1], residual[-1] = residual[1:], 0
            yield digit[position]

    def _reconstruct(self, digits: Digits, excess: int, seed: int) -> tuple[Integers, mpz] | None:
        """A few random sums of the entries show their denominator, and how many digits the numerators need."""
        weights = np.random.default_rng(seed).integers(1 << _WEIGHT_BITS, size=(_PROBES, digits.shape[1]))
        modulus, denominator, longest = mpz(self._prime) ** len(digits), mpz(1), 0
        for column in weights:
            checkpoint()
            probe = _numbers(np.einsum("ki,i->k", digits, column)[:, None], self._prime)[0]
            if (found := reconstruct(probe * denominator, modulus, excess + denominator.bit_length())) is None:
                return None
            denominator *= found[1]
            longest = max(longest + found[1].bit_length() - 1, found[0].bit_length())
        digits = digits[: (longest + _CANCELLATION) // (self._prime.bit_length() - 1) + 1]
        modulus, parts = mpz(self._prime) ** len(digits), []
        for columns in pieces(digits.shape[1], _COLUMNS_AT_ONCE):
            residues = _numbers(digits[:, columns], self._prime)
            parts.append((residues * denominator + modulus // 2) % modulus - modulus // 2)
        return np.concatenate(parts), denominator


def primes(size: int, entries: Integers) -> Iterator[int]:
    """Random primes, small enough for the sums in a solve of this order to fit in 64 bits."""
    terms = (size + 2) * (_length(entries) // 16 + 1)
    largest, random = 1 << (62 - terms.bit_length()) // 2, np.random.default_rng()
    while True:
        for candidate in random.integers(largest * 3 // 4, largest, 32).tolist():
            if pow(2, candidate - 1, candidate) == 1 and (candidate % np.arange(2, math.isqrt(candidate) + 1)).all():
                yield candidate


def with_entries(pattern: sp.csr_array, entries: NDArray[np.generic]) -> sp.csr_array:
    return sp.csr_array((entries, pattern.indices, pattern.indptr), shape=pattern.shape)


def _pivot_order(pattern: sp.csr_array, entries: Integers) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The order that the LU in doubles takes when it cares for sparsity alone."""
    sizes = np.maximum.reduceat(abs(entries), pattern.indptr[:-1]).repeat(np.diff(pattern.indptr))
    matrix = with_entries(pattern, piecewise(np.divide, entries, sizes).astype(float))
    matrix.data[matrix.data == 0] = 1.0
    rows, columns = independent_part(matrix, threshold=1e-6, tolerance=0.0)
    everything = np.arange(pattern.shape[0])
    return np.append(rows, np.setdiff1d(everything, rows)), np.append(columns, np.setdiff1d(everything, columns))


def _length(values: Integers) -> int:
    return int(abs(values).max(initial=0).bit_length())


def _digits(values: Integers, base: int) -> Digits:
    """Row k has the digits of weight baseᵏ, each with the sign of its number."""

    def split(sizes: Integers, places: int) -> list[Digits]:
        if places <= 2:
            return list(np.divmod(sizes.astype(np.int64), base))[::-1][:places]
        low = places // 4 * 2 or 2
        power = mpz(base) ** low
        high = sizes // power
        return split(sizes - high * power, low) + split(high, places - low)

    places = _length(values) // (base.bit_length() - 1) + 1
    return piecewise(lambda some: np.array(split(abs(some), places)) * np.where(some < 0, -1, 1), values)


def _numbers(digits: Digits, base: int) -> Integers:
    """Σ baseᵏ·digits[k], by joining neighbours again and again."""
    power, rows = base, digits.astype(np.int64) if digits.dtype == np.uint32 else digits.astype(object)
    while len(rows) > 1:
        if len(rows) % 2:
            rows = np.vstack([rows, np.zeros_like(rows[:1])])
        rows, power = (rows[::2] + rows[1::2] * power).astype(object, copy=False), mpz(power) ** 2
    return integers(map(mpz, rows[0].tolist()))
