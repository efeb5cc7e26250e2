"""The check that the floats of a solution file say what its fractions say."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ipm.cli.proof import Claim
from problems import Model
from problems.arrays import Vector
from problems.names import names_of

_SPREADSHEET = 1e-14  # it keeps 15 digits
_FLOAT = np.finfo(float)


def wrong_float(model: Model, claim: Claim) -> str | None:
    """Names the first float that is not the rounding of what the fractions give, if there is one."""
    with np.errstate(all="ignore"):
        expected = {place: (values, slack) for place, values, slack in _expected(model, claim)}
        for (kind, field), found in claim.floats.items():
            if (kind, field) not in expected:
                return f"no fractions stand behind the {field} of its {kind}s"
            values, slack = expected[kind, field]
            agrees = abs(found - values) <= np.nan_to_num(slack + _SPREADSHEET * abs(values), posinf=0.0)
            agrees |= ~np.isfinite(values) & (np.isnan(found) | (found == values))  # JSON has only null for those
            if not agrees.all():
                k = int(agrees.argmin())
                owner = "the objective" if kind == "objective" else f"{kind} {names_of(model, f'{kind}s')[k]!r}"
                written = f"the {field} of {owner} is written as {found[k]}, but the fractions give {values[k]}"
                return f"{written}; the file was edited, or saved with fewer than 15 digits"
    return None


def _expected(model: Model, claim: Claim) -> Iterator[tuple[tuple[str, str], Vector, Vector | float]]:
    """The floats of each table and field, and the error that computing them in floating point can make."""
    vectors = {name: np.array(list(map(_rounded, vector)), float) for name, vector in claim.vectors.items()}
    endless = math.inf if model.maximize == (claim.status == "unbounded") else -math.inf
    yield ("objective", "value"), np.array([endless if claim.objective is None else _rounded(claim.objective)]), 0.0
    if "x" in vectors:
        yield ("column", "value"), vectors["x"], 0.0
        yield ("row", "value"), *_affine(0.0, model.A, vectors["x"])
    if "row_duals" in vectors:
        yield ("row", "dual"), vectors["row_duals"], 0.0
        yield ("column", "dual"), *_affine(model.c, -model.A.T, vectors["row_duals"])
    if "certificate" in vectors:
        yield ("column" if claim.status == "unbounded" else "row", "certificate"), vectors["certificate"], 0.0


def _affine(constant: Vector | float, matrix: Any, vector: Vector) -> tuple[Vector, Vector]:
    terms, sizes = (matrix != 0).sum(axis=1) + 3, abs(constant) + abs(matrix) @ (abs(vector) + _FLOAT.tiny)
    return constant + matrix @ vector, terms * _FLOAT.eps * (sizes + _FLOAT.tiny)


def _rounded(fraction: Any) -> float:
    try:
        return int(fraction.numerator) / int(fraction.denominator)
    except OverflowError:
        return math.inf if fraction > 0 else -math.inf
