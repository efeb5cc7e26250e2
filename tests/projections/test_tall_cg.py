"""Conjugate gradients on tall matrices, and the parts that make them quick."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, milp

import ipm
import projections
from problems import Model
from projections.backends import CG
from projections.backends.symmetric import SymmetricAnalysis
from projections.base.contract import Tolerance
from projections.base.threads import thread_limit
from projections.frontend import selection
from projections.iterative._normal import add_outer_products, scale_columns
from projections.iterative.normal_products import NormalProducts
from projections.lu import tableau
from projections.sparse.matrix import Matrix


def precedences(n, each=12, budgets=3):
    """Rows xᵢ − xⱼ over a random graph, and then some dense ones."""
    rng, m = np.random.default_rng(0), each * n
    first = rng.integers(n - 1, size=m)
    ends = np.c_[first, rng.integers(first + 1, n)].ravel()
    arcs = sp.csr_array((np.tile([1.0, -1.0], m), ends, 2 * np.arange(m + 1)), (m, n))
    return sp.csc_array(sp.vstack([arcs, rng.uniform(0.5, 2, (budgets, n))]))


def with_slacks(A):
    return Matrix.checked(sp.hstack([A, sp.eye(A.shape[0])]))


@pytest.mark.parametrize("equations", [0, 1])
@pytest.mark.parametrize("patience", [3, 100])
def test_a_tall_lp_is_solved_on_the_side_of_its_columns(equations, patience, monkeypatch):
    """With little patience, the basis takes over."""
    monkeypatch.setattr("projections.backends.cg._PATIENCE", patience)
    sizes, search = set(), tableau.BasisSearch.tableau
    monkeypatch.setattr(
        tableau.BasisSearch, "tableau", lambda own, *rest: sizes.add(own.matrix.shape[0]) or search(own, *rest)
    )
    A = precedences(300)
    upper, lower = np.r_[np.zeros(3600), 100, 110, 120], np.full(3603, -np.inf)
    lower[3600 : 3600 + equations] = 100
    model = Model(np.random.default_rng(1).normal(-1, 3, 300), A, lower, upper, 0, 1)
    result = ipm.solve(model, "primal-dual", "cg", presolve=False)
    best = milp(model.c, constraints=LinearConstraint(A, lower, upper), bounds=(0, 1)).fun
    assert (result.status, result.backend) == ("optimal", "cg") and result.objective == pytest.approx(best, rel=1e-7)
    assert sizes <= {300} and (sizes or patience == 100)


@pytest.mark.parametrize("preconditioner", ["incomplete", "basis"])
def test_a_rough_projection_meets_the_rows_and_bears_its_error_in_the_columns(preconditioner):
    A, rng = with_slacks(precedences(250)), np.random.default_rng(2)
    (m, n), d = A.shape, 10 ** rng.uniform(-2, 2, A.shape[1])
    c, rhs, factor = (
        rng.normal(size=n),
        rng.normal(size=m),
        CG(preconditioner=preconditioner).plan_damped(A).factor(d, 1e-9),
    )
    factor.tolerate(Tolerance(1e-2, 0.0))
    p = factor.project(c, rhs)
    assert abs(A.csc @ (d * p.vector) - 1e-9 * p.multipliers - rhs).max() < 1e-7
    assert 1e-5 < abs(p.vector + d * (p.multipliers @ A.csc) - c).max() < 1.1e-2


def test_auto_orders_no_huge_graph_and_takes_cg_against_a_dear_factor(monkeypatch):
    tried, order = [], SymmetricAnalysis._try
    monkeypatch.setattr(
        SymmetricAnalysis, "_try", lambda own, name: tried.append(type(own).__name__) or order(own, name)
    )
    assert selection.choose(with_slacks(precedences(3000)), "auto", is_damped=True).backend.name == "cg"
    assert "NormalEquations" not in tried
    assert selection.choose(with_slacks(precedences(250)), "auto", False, is_damped=True).backend.name != "cg"


def test_heavy_dense_columns_do_not_spoil_the_incomplete_factor():
    A = sp.csc_array(sp.hstack([precedences(400).T, sp.eye(400)]))
    d = 10 ** np.random.default_rng(3).uniform(-3, 0, A.shape[1])
    d[4800:4803] = 1e3
    factor = projections.analyse(A, CG(preconditioner="incomplete", tolerance=1e-10)).factor(d)
    assert factor.project(np.sin(np.arange(A.shape[1]))).epsilon < 1e-9 and factor.iterations < 50


def test_a_search_stops_offering_columns_that_do_not_enter(monkeypatch):
    tries, exchange = [], tableau.exchange_heavier
    monkeypatch.setattr(tableau, "exchange_heavier", lambda *given: tries.append(found := exchange(*given)) or found)
    A = Matrix.checked(precedences(400, each=40).T)
    tableau.BasisSearch(A).tableau(np.random.default_rng(4).uniform(1, 2, A.shape[1]), 0.0)
    assert sum(tried for tried, *_ in tries) < A.shape[1] / 4


def test_a_wide_matrix_waits_longer_for_its_basis(monkeypatch):
    A = sp.csc_array(sp.hstack([precedences(200, each=40).T, sp.eye(200)]))
    c, d = np.sin(np.arange(A.shape[1])), 10 ** np.random.default_rng(5).uniform(-2, 0, A.shape[1])
    (alone := projections.analyse(A, CG(preconditioner="incomplete")).factor(d)).project(c)
    monkeypatch.setattr("projections.backends.cg._PATIENCE", alone.iterations // 2)
    monkeypatch.setattr(tableau.BasisSearch, "tableau", lambda *_: pytest.fail("it searched"))
    assert projections.analyse(A, "cg").factor(d).project(c).epsilon < 1e-12


def test_normal_products_do_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr("projections.iterative.normal_products._LEAST_PART", 100)
    A = Matrix.checked(sp.random(30, 900, 0.1, random_state=0))
    d, x = np.linspace(0, 2, 900), np.cos(np.arange(30))
    times = NormalProducts(A).operator(d, 0.5)
    with thread_limit(3):
        shared = times(x)
    assert np.array_equal(shared, times(x)) and shared == pytest.approx(A.csc @ (d * d * (x @ A.csc)) + x / 2)
    with pytest.raises(ValueError, match="do not fit"):
        scale_columns(A.columns, A.csc.data, d, x)
    with pytest.raises(IndexError, match="outside"):
        add_outer_products(A.columns, A.csc.data, x, x.copy(), 0, 901)
