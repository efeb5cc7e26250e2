"""Each number in the rule for a status, on a point or a certificate that only this number rejects."""

import numpy as np
import pytest
import scipy.sparse as sp

import ipm
from ipm.checks.incumbent import Evidence, Incumbent
from ipm.checks.kkt import KKTCheck
from problems import Model, generators


def is_doubted(model, x, y, evidence=Evidence.ON_FACE):
    incumbent = Incumbent(KKTCheck(model), 1e-8)
    assert incumbent.offer_solution(np.array(x, float), np.array(y, float), evidence)
    return incumbent.is_doubted


def test_a_miss_that_only_huge_terms_excuse_is_doubted():
    model = Model([0, 0], [[1, -1]], 0, 0, 0, 1e12)
    assert not is_doubted(model, [1e11, 1e11], [0])
    assert is_doubted(model, [1e11, 1e11 + 1e-4], [0])
    assert is_doubted(model, [1e9, 1e9 + 1e-2], [0], Evidence.CONVERGED)
    assert not is_doubted(model, [1e9, 1e9 + 2e-5], [0], Evidence.CONVERGED)


def test_a_face_that_leaves_a_reduced_cost_is_doubted():
    model = Model([1], [[1]], 1, None, None)
    assert not is_doubted(model, [1], [1]) and is_doubted(model, [1], [1 + 1e-10])


def test_a_gap_on_the_face_of_a_qp_is_doubted():
    model = Model([-1000, 1], lower=[None, 0], hessian=np.diag([1.0, 0]))
    assert not is_doubted(model, [1000, 0], []) and is_doubted(model, [1000, 1e-4], [])


def test_prices_that_cancel_by_ten_digits_blur_the_objective():
    model = Model([1], [[1], [1]], 1, 1, None)
    assert not is_doubted(model, [1], [2, -1]) and is_doubted(model, [1], [1e10 + 1, -1e10])


def test_a_certificate_must_outweigh_what_rounding_leaves_of_its_residuals():
    """The rows are met near x₂ = 2e6, though they cancel to the last few digits."""
    check = KKTCheck(Model([0, 0], [[1, 1], [1, 1 + 2.0**-50]], [None, 2e-9], [0, None], None))
    assert check.infeasibility_proof(np.array([-1.0, 1])) is None


def test_a_ray_must_outweigh_its_curvature():
    """The objective turns up again near x = 1e6."""
    H = np.array([[1, -1], [-1, 1 + 2.0**-48]])
    assert KKTCheck(Model([1, -1 - 1e-7], hessian=H)).ray_proof(np.ones(2)) is None
    assert KKTCheck(Model([1, -1 - 1e-7], hessian=H.round())).ray_proof(np.ones(2)) is not None


@pytest.mark.parametrize("options", [{}, {"presolve": False}, {"backend": "givens"}, {"method": "dual-simplex"}])
@pytest.mark.parametrize(("conflict", "status"), [(1e-9, "optimal"), (1e-8, "infeasible"), (1e-7, "infeasible")])
def test_a_conflict_of_a_round_size_gets_one_verdict(options, conflict, status):
    model = Model([3, 1], [[-3, -3], [3, 3]], row_upper=[0, -conflict], upper=1000)
    assert ipm.solve(model, **options).status == status


def test_a_backend_that_breaks_down_on_the_face_loses_no_optimum():
    result = ipm.solve(generators.staircase(100, 20, 30, 8), "primal-dual", "condensed", presolve=False)
    assert result.status == "optimal"


def test_a_row_is_allowed_what_its_own_columns_suggest_and_not_what_others_do():
    """x₀ is in units of 1e-9, and misses its row by a tenth."""
    assert ipm.solve(Model([1, 1], [[1e3, 0], [0, 1]], [1.1e-6, 1], upper=[1e-9, 5])).status == "infeasible"
    assert ipm.solve(Model([1, 1], [[1, 0], [0, 1]], [1.1e-9, 1], upper=[1e-9, 5])).status == "infeasible"


def test_a_rounding_error_is_judged_by_a_size_that_is_two_rows_away():
    model = Model([0, 0, 1], [[1, 0, 0], [1, -1, 0], [0, 1, -1], [0, 0, 1]], row_upper=[-1e-12, 0, 0, 1000])
    assert ipm.solve(model).status == "optimal"


@pytest.mark.parametrize("options", [{}, {"method": "primal-dual"}])
def test_a_warning_does_not_depend_on_what_happens_to_the_model_afterwards(options):
    model = Model([1, 1, 1], sp.csc_array([[1, 1, 1], [1, 1 + 1e-10, 1]]), 1, 1)
    result = ipm.solve(model, **options)
    model.A.data[:] = np.arange(1, 7)
    assert "nearly a combination" in result.message
