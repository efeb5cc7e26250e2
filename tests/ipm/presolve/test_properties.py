"""Presolve on against presolve off, on seeded problems whose answers are known."""

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.stress import KINDS, case

import ipm
from ipm.presolve import presolve
from ipm.verify import Judge


def cases(kind, count=60):
    return map(case, range(KINDS.index(kind), count * len(KINDS), len(KINDS)))


def mapped_solution(model):
    reduction = presolve(model)
    assert reduction.infeasibility is None and reduction.unbounded_ray is None
    inner = ipm.solve(reduction.model, presolve=False, tol=1e-10)
    return inner, reduction.solution(inner.x, inner.row_duals)


@pytest.mark.parametrize("kind", ["feasible", "degenerate"])
def test_interior_solutions_map_back(kind):
    for known in cases(kind, 180):
        if known.units == "plain":
            inner, (x, y) = mapped_solution(known.model)
            assert Judge(known.model).solution(x, y).errors.worst < 1e-8
            assert [inner.objective, known.model.c @ x] == pytest.approx([known.objective] * 2, abs=1e-7)


@pytest.mark.parametrize("kind", ["infeasible", "unbounded", "doubly infeasible"])
def test_certificates_map_back(kind):
    proofs = 0
    for known in cases(kind):
        reduction, judge = presolve(known.model), Judge(known.model)
        farkas, ray = reduction.infeasibility, reduction.unbounded_ray
        if farkas is None and ray is None:
            inner = ipm.solve(reduction.model, presolve=False)
            assert inner.status != "optimal"
            farkas = reduction.farkas(inner.certificate) if inner.status == "infeasible" else None
            ray = reduction.ray(inner.certificate) if inner.status == "unbounded" else None
        if farkas is not None:
            assert known.status == "infeasible"
            proofs += judge.infeasibility_proof(farkas) is not None
        elif ray is not None:
            proofs += judge.ray_proof(ray) is not None
    assert proofs >= 58


@pytest.mark.parametrize("kind", KINDS)
def test_on_and_off_agree(kind):
    for known in cases(kind, 90):
        if known.units == "plain":
            on, off = (ipm.solve(known.model, presolve=switch) for switch in (True, False))
            assert on.status == known.status
            assert off.status in (known.status, "inaccurate")
            assert off.status == "inaccurate" or on.objective == pytest.approx(off.objective, abs=1e-6)


def test_quadratic_objectives():
    rng, removed = np.random.default_rng(0), 0
    for known in cases("degenerate", 180):
        if known.units == "plain":
            n = len(known.model.c)
            root = sp.csr_array(rng.integers(-2, 3, (3, n)) * (rng.random(n) < 0.4))
            model = known.model.replace(hessian=root.T @ root)
            inner, (x, y) = mapped_solution(model)
            solution = Judge(model).solution(x, y)
            assert solution.errors.worst < 1e-8
            assert inner.objective == pytest.approx(solution.objective, abs=1e-7)
            removed += n - len(inner.x)
    assert removed > 100


def test_an_unbounded_model_never_becomes_bounded():
    """Rows whose signs gave bounds on y must keep them."""
    for number in (113, 528, 1338, 1883, 2138, 2778):
        reduction = presolve(case(number).model)
        assert reduction.infeasibility is None
        assert reduction.unbounded_ray is not None or ipm.solve(reduction.model, presolve=False).status == "unbounded"


def test_the_model_is_left_alone():
    for known in cases("degenerate", 10):
        model, before = known.model, known.model.replace()
        presolve(model)
        for name in ("c", "lower", "upper", "row_lower", "row_upper"):
            np.testing.assert_array_equal(getattr(model, name), getattr(before, name))
        assert (model.A != before.A).nnz == 0
