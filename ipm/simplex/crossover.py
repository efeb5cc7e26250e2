"""From an optimum in the middle of a face to an optimal basis, by Megiddo's pushes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ipm.simplex.simplex import SLICE, Simplex, Slices, Vertex
from ipm.simplex.tableau import Tableau, on_bounds
from problems.arrays import Mask, Vector
from projections.lu.basis import independent_part

# A column that is nearly dependent on the others stays out of the first basis, and is pushed instead.
THRESHOLD, INDEPENDENCE = 0.3, 1e-5
MOST_SLICES = 32  # each costs a pass over all variables, so many pushes take long slices


def cross_over(simplex: Simplex, x: Vector, y: Vector) -> Slices[Vertex]:
    """The pushes keep x and z complementary, so a short clean-up is left if (x, y) was nearly optimal."""
    tableau = simplex.tableau
    _make_complementary(tableau, x, y)
    guess_basis(tableau, (tableau.lower < tableau.x) & (tableau.x < tableau.upper))
    tableau.factorise()
    yield from push_duals(simplex, np.flatnonzero(tableau.z[tableau.basic]))
    targets = on_bounds(tableau.lower, tableau.upper, tableau.nearer_upper())
    yield from push_primals(simplex, np.flatnonzero(tableau.nonbasic() & (tableau.x != targets)), targets)
    return (yield from simplex.clean_up())


def _make_complementary(tableau: Tableau, x: Vector, y: Vector) -> None:
    """Of each variable's reduced cost and its distance from the bound, the smaller becomes zero."""
    model = tableau.model
    x = np.clip(np.append(x, -(model.A @ x)) / tableau.x_unit, tableau.lower, tableau.upper)
    z = np.append(model.c - model.A.T @ y, -y) / tableau.z_unit
    bound = np.where(z > 0, tableau.lower, tableau.upper)
    active = abs(x - bound) <= abs(z)
    tableau.x[:], tableau.z[:] = np.where(active, bound, x), np.where(active, z, 0.0)


def guess_basis(tableau: Tableau, inside: Mask) -> None:
    """As many of the variables that are inside their bounds as are independent, filled up with slacks."""
    candidates, tight = np.flatnonzero(inside[: tableau.n]), np.flatnonzero(~inside[tableau.n :])
    rows, columns = independent_part(tableau.part(tight, candidates), THRESHOLD, INDEPENDENCE)
    basic = np.arange(tableau.n, tableau.n + tableau.m)
    basic[tight[rows]] = candidates[columns]
    tableau.set_basic(basic)


def _scattered(pushes: NDArray[np.integer]) -> NDArray[np.int32]:
    """A random half, then half of the rest, and so on. Each round keeps its order, which is kind to the cache.

    A push costs as much as the parts of the basis that it joins. Along a chain, the given order would grow one long
    part in quadratic time, while this one joins parts of like size.
    """
    rounds = np.random.default_rng(0).geometric(0.5, len(pushes))
    return pushes[np.argsort(rounds, kind="stable")].astype(np.int32)


def push_duals(simplex: Simplex, slots: NDArray[np.integer]) -> Slices[None]:
    """The reduced cost in each slot goes to zero, or its variable leaves the basis."""
    slots, most = _scattered(slots), max(SLICE, len(slots) // MOST_SLICES)
    while len(slots):
        done = simplex.dual.push(slots[: (yield from simplex.next_slice(most))])
        slots = slots[done:]
        if not done:  # the factors are worn or suspect
            simplex.tableau.factorise()


def push_primals(simplex: Simplex, variables: NDArray[np.integer], targets: Vector) -> Slices[None]:
    """Each of these nonbasic variables j goes to targets[j], or enters the basis."""
    variables, most = _scattered(variables), max(SLICE, len(variables) // MOST_SLICES)
    while len(variables):
        some = variables[: (yield from simplex.next_slice(most))]
        done = simplex.primal.push(some, targets[some])
        variables = variables[done:]
        if not done:
            simplex.tableau.factorise()
