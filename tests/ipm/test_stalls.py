"""Models of the kinds on which an interior method stalls, solved without any help from a fallback."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pytest
from scipy.optimize import linprog
from shared_data import DATA, needs_data

import ipm
from ipm.methods import PrimalDual, damping
from ipm.transform.standard_form import Standardisation
from problems import Model, generators, read

ALONE = {"method": "primal-dual", "backend": "cholesky", "presolve": False}


def flux_balance(seed, huge, m=100, n=230):
    """Reactions that conserve mass, with loops that only `huge` limits, and a growth that needs traces of a few."""
    rng = np.random.default_rng(seed)
    ends, A = np.array([rng.choice(m, 4, replace=False) for _ in range(n)]), np.zeros((m, n + 2))
    for k, sign in enumerate((1, -1, 1, -1)):
        A[ends[:, k], np.arange(n)] = sign * (rng.random(n) < 0.3 if k > 1 else 1.0)
    A[2, :n] -= A[:, :n].sum(axis=0)
    A[0, n] = 1
    A[rng.choice(np.arange(1, m), 12, replace=False), n + 1] = -(10 ** rng.uniform(-5, 0, 12))
    lower, upper = np.where(rng.random(n + 2) < 0.4, -huge, 0.0), np.full(n + 2, huge)
    lower[n:], upper[n] = 0, 10
    return Model(np.eye(n + 2)[-1], A, np.zeros(m), np.zeros(m), lower, upper, maximize=True)


def growth(seed, *shape):
    model = flux_balance(seed, np.inf, *shape)
    bounds = np.column_stack([model.lower, model.upper])
    return -linprog(-model.c, A_eq=model.A, b_eq=model.row_lower, bounds=bounds).fun


def finishes_alone(result):
    return result.status == "optimal" and {line.method for line in result.history} == {"primal-dual"}


@pytest.mark.parametrize("huge", [1e6, 1e9, 1e12])
@pytest.mark.parametrize("seed", [0, 2, 4])
def test_huge_bounds_that_stand_for_infinity_cost_nothing(seed, huge):
    result = ipm.solve(flux_balance(seed, huge), **ALONE)
    assert finishes_alone(result) and result.iterations <= 10
    assert result.objective == pytest.approx(growth(seed), rel=1e-7)


def test_huge_bounds_that_bind_are_still_reached():
    model = flux_balance(1, 1e9)
    model = model.replace(c=np.random.default_rng(1).normal(size=len(model.c)))
    result = ipm.solve(model, **ALONE)
    scaled = linprog(-model.c, A_eq=model.A, b_eq=model.row_lower, bounds=np.c_[model.lower, model.upper] / 1e6)
    assert finishes_alone(result) and result.objective == pytest.approx(-1e6 * scaled.fun, rel=1e-6)


def test_large_numbers_that_are_meant_keep_their_unit():
    def unit(lower, upper):
        return Standardisation(Model(np.ones(8), lower=lower, upper=upper)).core.scaled.primal_unit

    lower, upper = np.zeros(8), np.array([1.0, 2, *[1e8] * 6])
    assert unit(lower, upper) == 2.0**7
    assert unit(lower, upper * np.linspace(1, 1.5, 8)) == 2.0**27
    assert unit(np.append(lower[1:], 5e7), upper) == unit(lower, np.full(8, 1e8)) == 2.0**27


@pytest.mark.usefixtures("large_kernels")
def test_the_proximal_term_rises_before_rounding_stops_the_primal_residual(monkeypatch):
    """In the unit of the huge bounds, the loops carry 1e8 and the traces 1e-4. No two of those bounds are equal."""

    def solved():
        return sum(finishes_alone(ipm.solve(flux_balance(seed, huge, 60, 110), **ALONE)) for seed, huge in cases)

    cases = [(seed, huge * np.linspace(1, 1.01, 112)) for seed in (3, 8) for huge in (2e7, 3e7, 7e7, 1e8)]
    with_it = solved()
    monkeypatch.setattr(damping, "BEARABLE_ROUNDING", np.inf)
    assert with_it > solved()


def test_progress_counts_afresh_after_the_start_has_been_enlarged():
    @dataclass(frozen=True)
    class Restarting(PrimalDual):
        def iterates(self, form, algebra):
            first = list(islice(super().iterates(form, algebra), 7))
            yield from first
            yield from (replace(now, is_restart=self.tells and now is first[0]) for now in first)
            yield from islice(super().iterates(form, algebra), 7, None)

        tells: bool = True

    model = generators.staircase(8)
    assert finishes_alone(ipm.solve(model, **ALONE | {"method": Restarting(), "backend": "qr"}))
    assert not finishes_alone(
        ipm.solve(model, **ALONE | {"method": Restarting(tells=False), "backend": "qr", "polish": False})
    )


@needs_data
@pytest.mark.parametrize(
    ("name", "objective"),
    [("metabolic/iaf1260", 0.7367009388), ("metabolic/yeast", 0.0858439371), ("hard/qiu", -931.6388458551)],
)
def test_public_models_that_have_no_room_for_rounding(name, objective):
    result = ipm.solve(read(DATA / f"{name}.mps.gz"))
    assert finishes_alone(result) and result.method == "primal-dual" and result.iterations < 30
    assert result.objective == pytest.approx(objective, rel=1e-7)


@pytest.mark.parametrize("huge", [1e6, 1e9, 1e12])
@pytest.mark.parametrize("seed", [0, 2, 4])
def test_the_first_stage_is_not_misled_by_huge_bounds(seed, huge):
    result = ipm.solve(flux_balance(seed, huge))
    assert "small" in result.backend_reason and result.iterations <= 20
    assert result.objective == pytest.approx(growth(seed), rel=1e-7)
