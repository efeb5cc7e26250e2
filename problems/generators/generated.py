"""What all generators share: a model that knows its optimum, and the way to build one in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from problems.arrays import Mask, Vector
from problems.blocks import Blocks
from problems.model import Model


@dataclass(frozen=True)
class Optimum:
    """An optimal solution, with c − Aᵀ·row_duals = reduced_costs."""

    objective: float
    x: Vector
    row_duals: Vector
    reduced_costs: Vector


class GeneratedModel(Model):
    """A Model with `optimum`, an Optimum or None. `replace` gives a plain Model, since the optimum may move."""

    # As a slot it stays out of vars(model), which holds the arguments of Model and nothing else.
    __slots__ = ("optimum",)

    def __init__(self, *arguments: Any, optimum: Optimum | None = None, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.optimum = optimum


def shuffle(model: Model, *, seed: int = 0) -> GeneratedModel:
    """Any model with its rows and columns in random order. Names, blocks and a known optimum move with them."""
    rng = np.random.default_rng(seed)
    rows, columns = (rng.permutation(size) for size in model.A.shape)
    blocks, optimum = model.blocks, getattr(model, "optimum", None)
    moved = {name: getattr(model, name)[columns] for name in ("c", "lower", "upper")}
    moved |= {name: getattr(model, name)[rows] for name in ("row_lower", "row_upper")}
    moved |= {
        "A": model.A[:, columns][rows],
        "hessian": None if model.hessian is None else model.hessian[:, columns][columns],
        "row_names": model.row_names and [model.row_names[i] for i in rows],
        "column_names": model.column_names and [model.column_names[j] for j in columns],
        "blocks": blocks and Blocks(blocks.parent, blocks.of_row[rows], blocks.of_column[columns]),
    }
    if optimum is not None:
        optimum = Optimum(
            optimum.objective, optimum.x[columns], optimum.row_duals[rows], optimum.reduced_costs[columns]
        )
    return GeneratedModel(**(vars(model) | moved), optimum=optimum)


def around_optimum(
    rng: np.random.Generator,
    A: sp.csc_array,
    basic: Mask,
    *,
    blocks: Blocks,
    name: str,
    inequality: Mask | bool = False,
    slack: Mask | bool = False,
    saturated: Mask | None = None,
) -> GeneratedModel:
    """Draw a strictly complementary (x, y, z), then choose the costs and bounds that make it optimal.

    Args:
        basic: the columns that lie strictly between their bounds.
        inequality: the rows that have only an upper bound.
        slack: those of them that do not bind.
        saturated: the columns at their upper bound. If it is None, no column has one.
    """
    m, n = A.shape
    x = np.where(basic, moderate(rng, n), 0.0)
    z = np.where(basic, 0.0, moderate(rng, n))
    y = np.where(slack, 0.0, np.where(inequality, -moderate(rng, m), rng.standard_normal(m)))
    upper = None
    if saturated is not None:
        upper = x + moderate(rng, n)
        x, z = np.where(saturated, upper, x), np.where(saturated, -z, z)
    c, b = A.T @ y + z, A @ x + slack * moderate(rng, m)
    optimum = Optimum(float(c @ x), x, y, z)
    return GeneratedModel(
        c, A, np.where(inequality, -np.inf, b), b, 0, upper, blocks=blocks, name=name, optimum=optimum
    )


def moderate(rng: np.random.Generator, size: int | tuple[int, ...]) -> Vector:
    """Positive numbers that are neither small nor large."""
    return rng.uniform(0.5, 2.0, size)


def require_counts(least: int, **counts: Any) -> None:
    for name, count in counts.items():
        values = np.asarray(count)
        if values.dtype.kind not in "iu" or values.size == 0 or (values < least).any():
            raise ValueError(f"{name} must be a whole number, at least {least}, not {count!r}")
