"""Numbers as the writers spell and compare them."""

from __future__ import annotations

from typing import Any

import numpy as np

from problems.arrays import Mask, Vector

_INFINITE = {"inf": "1e+30", "-inf": "-1e+30"}  # every reader takes these, and not all take "inf"


def numeral(value: float) -> str:
    """The shortest text that reads back as the same number."""
    text = repr(float(value))
    return _INFINITE.get(text) or text.removesuffix(".0")


def numerals(values: Vector) -> list[str]:
    """Each distinct value is spelled only once."""
    bits, position = np.unique(values.view(np.int64), return_inverse=True)
    return np.array([numeral(value) for value in bits.view(np.float64).tolist()], object)[position].tolist()


def identical(first: Any, second: Any) -> Mask:
    """Equal to the last bit, so that −0 is not 0."""
    return (first == second) & (np.signbit(first) == np.signbit(second))
