"""The check of an exact answer, from the definitions. It imports nothing of the solver, so that it can be audited."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from problems import Model
from problems.names import names_of

try:
    from gmpy2 import lcm
    from gmpy2 import mpq as rational
except ImportError:  # the same answers, more slowly
    from fractions import Fraction as rational
    from math import lcm


@dataclass(frozen=True)
class Claim:
    """A status and the rational numbers that should prove it. Those that it does not need are left out."""

    status: str
    objective: Any
    vectors: dict[str, list[Any]]  # "x", "row_duals" and "certificate"
    floats: dict[tuple[str, str], Any]  # those written beside them, by table and field


def flaw(model: Model, claim: Claim, binary: bool = False) -> str | None:
    """What keeps the claim from being a proof, if anything does."""
    lp, sense = _Program(model, binary), -1 if model.maximize else 1
    if claim.status == "infeasible":
        if any(low > high or low == math.inf or high == -math.inf for low, high in lp.bounds):
            return None
        y, _ = _whole(claim.vectors["certificate"])
        return None if lp.least(y, [0] * len(lp.c)) > 0 else "the rows that the certificate combines can be met"
    x, scale = _whole(claim.vectors["x"])
    for name, value, (low, high) in zip(lp.names, lp.rows_and_columns(x), lp.bounds, strict=True):
        if not low <= value / scale <= high:
            return f"x violates a bound of {name}"
    if claim.status == "unbounded":
        ray, _ = _whole(claim.vectors["certificate"])
        for name, change, (low, high) in zip(lp.names, lp.rows_and_columns(ray), lp.bounds, strict=True):
            if (change < 0 and low > -math.inf) or (change > 0 and high < math.inf):
                return f"the ray meets a bound of {name}"
        return None if sense * _dot(lp.c, ray) < 0 else "the objective does not improve along the ray"
    objective = _dot(lp.c, x) / scale
    y, scale = _whole([sense * dual for dual in claim.vectors["row_duals"]])
    if lp.least(y, [sense * scale * cost for cost in lp.c]) != sense * scale * objective:
        return "the duals do not show that no x is better"
    return None if claim.objective == objective + lp.offset else "the objective is not that of x"


class _Program:
    """The model in rational numbers. `names` and `bounds` are for the rows and then the columns."""

    def __init__(self, model: Model, binary: bool) -> None:
        def read(value: float) -> Any:
            exact = Decimal(value if binary else repr(value))
            return rational(*exact.as_integer_ratio()) if exact.is_finite() else value

        A, self.offset, self.c = model.A.tocoo(), read(model.offset), list(map(read, model.c.tolist()))
        self.entries = list(zip(A.row.tolist(), A.col.tolist(), map(read, A.data.tolist()), strict=True))
        lower = map(read, model.row_lower.tolist() + model.lower.tolist())
        upper = map(read, model.row_upper.tolist() + model.upper.tolist())
        self.bounds = list(zip(lower, upper, strict=True))
        self.names = [f"{kind} {name!r}" for kind in ("row", "column") for name in names_of(model, f"{kind}s")]

    def rows_and_columns(self, x: list[Any]) -> list[Any]:
        """Ax followed by x."""
        activities = [rational(0)] * (len(self.bounds) - len(x))
        for i, j, entry in self.entries:
            activities[i] += entry * x[j]
        return activities + x

    def least(self, y: list[Any], costs: list[Any]) -> Any:
        """A lower bound on costsᵀx = yᵀ(Ax) + (costs − Aᵀy)ᵀx, from the bounds on each term."""
        reduced = list(costs)
        for i, j, entry in self.entries:
            reduced[j] -= entry * y[i]
        terms = [(w, low if w > 0 else high) for w, (low, high) in zip(y + reduced, self.bounds, strict=True) if w]
        return -math.inf if any(isinstance(bound, float) for _, bound in terms) else sum(w * b for w, b in terms)


def _whole(vector: list[Any]) -> tuple[list[Any], Any]:
    """A positive multiple that has whole entries, and its factor. Sums of those need no gcd of long numbers."""
    scale = lcm(1, *{value.denominator for value in vector})
    return [rational(value.numerator * (scale // value.denominator)) for value in vector], scale


def _dot(first: Iterable[Any], second: Iterable[Any]) -> Any:
    return sum((a * b for a, b in zip(first, second, strict=True)), rational(0))
