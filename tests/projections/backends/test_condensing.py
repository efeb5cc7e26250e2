import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import projections
from projections.backends import Dense
from projections.testing import check_backend

pytestmark = pytest.mark.usefixtures("large_kernels")
rng = np.random.default_rng(0)
X, EYE, SMALL_EYE = rng.standard_normal((120, 9)), sp.eye(120), sp.eye(9)
TWO_SIDES = sp.eye(240)
MATRICES = {  # and the orders of the factors on the columns and on the rows
    "tall with slacks": (sp.hstack([X, EYE]), (9, 0)),
    "wide": (X.T, (0, 9)),
    "split columns": (sp.hstack([X, -X, EYE, -EYE]), (9, 0)),
    "absolute values": (sp.hstack([sp.bmat([[X, -EYE], [-X, -2 * EYE]]), TWO_SIDES]), (9, 0)),
    "positive parts": (sp.hstack([sp.bmat([[X, -EYE], [None, EYE]]), TWO_SIDES]), (9, 0)),
    "tall with equations": (sp.bmat([[X, EYE], [X[:2] + 1, None]]), (9, 2)),
    "wide with absolute values": (
        sp.bmat([[X.T, SMALL_EYE, None, None], [sp.vstack([EYE, -EYE]), None, sp.vstack([EYE, EYE]), TWO_SIDES]]),
        (0, 9),
    ),
    "residuals as variables": (
        sp.bmat([[X, -EYE, None, None], [None, sp.vstack([EYE, -EYE]), sp.vstack([EYE, EYE]), TWO_SIDES]]),
        (9, 0),
    ),
}


@pytest.mark.parametrize("side", ["rows", "columns"])
def test_each_side_conforms(side):
    check_backend(Dense(side))


@pytest.mark.parametrize("name", MATRICES)
def test_the_smaller_side_is_factored_and_gives_the_projection(name):
    A, orders = MATRICES[name]
    A, rng = sp.csc_array(A).toarray(), np.random.default_rng(1)
    d, c, rhs = 10 ** rng.uniform(-1, 1, A.shape[1]), rng.standard_normal(A.shape[1]), rng.standard_normal(len(A))
    projector, AD = projections.analyse(A, "dense"), A * d
    assert projector.orders == orders
    for damping in (0, 0.3):
        p = projector.factor(d, damping).project(c, rhs, refine=False)
        y = np.linalg.solve(AD @ AD.T + damping * np.eye(len(A)), AD @ c - rhs)
        np.testing.assert_allclose(
            np.r_[p.vector, p.multipliers, p.complement], np.r_[c - y @ AD, y, y @ AD], atol=1e-8
        )


def test_a_side_that_is_asked_for_is_used():
    assert projections.analyse(sp.hstack([X, EYE]), Dense("rows")).orders == (0, 120)
    assert projections.analyse(sp.hstack([X.T, SMALL_EYE]), Dense("columns")).orders == (120, 0)
    with pytest.raises(ValueError, match="unknown side"):
        Dense("left")


def test_an_equation_may_supply_the_last_row_of_a_basis():
    """Eight rows with slacks are active, and leave the Gram matrix of the nine columns singular to rounding."""
    A, c = sp.bmat([[X, EYE], [np.ones((1, 9)), None]]), np.random.default_rng(2).standard_normal(129)
    d = np.r_[np.full(9, 1e6), np.full(8, 1e-6), np.full(112, 1e6)]
    found, exact = (projections.project(A, c, d, backend=name, refine=False) for name in ("dense", "givens"))
    np.testing.assert_allclose(found.vector[:9], exact.vector[:9], atol=1e-10)


def test_auto_takes_it_for_dense_data_alone():
    assert projections.analyse(sp.hstack([rng.standard_normal((900, 40)), sp.eye(900)])).name == "dense"
    assert projections.analyse(sp.block_diag([X.T] * 40)).name != "dense"


def test_a_pickled_projection_holds_its_vectors_and_no_matrix():
    p = projections.project(X.T, np.ones(120), backend="dense", refine=False)
    copy = pickle.loads(pickle.dumps(p))
    assert type(copy) is projections.Projection
    np.testing.assert_allclose(copy.vector + copy.complement, 1)


def test_a_scaling_out_of_range_is_a_breakdown():
    with pytest.raises(ArithmeticError, match="out of range"):
        projections.project(X.T, np.ones(120), np.full(120, 1e60), backend="dense")


def chain(n):
    """|xᵢ₊₁ − xᵢ| ≤ tᵢ and |xᵢ₊₂ − xᵢ| ≤ sᵢ from both sides, with slacks."""
    steps = sp.vstack([sp.eye(n - k, n, k=k) - sp.eye(n - k, n) for k in (1, 2)])
    bounds = sp.eye(steps.shape[0])
    return sp.hstack([sp.bmat([[steps, -bounds], [-steps, -bounds]]), sp.eye(2 * steps.shape[0])])


@pytest.mark.parametrize("equations", [0, 2])
def test_a_tall_sparse_matrix_gets_a_factor_with_a_row_for_each_column(equations):
    A, rng = chain(4000), np.random.default_rng(3)
    A = sp.vstack([A, sp.hstack([sp.random(equations, 4000, 0.01, random_state=0), sp.coo_array((equations, 23991))])])
    d, c, rhs = rng.uniform(0.1, 10, A.shape[1]), rng.standard_normal(A.shape[1]), rng.standard_normal(A.shape[0])
    projector = projections.analyse(A)
    assert (projector.name, projector.order) == ("condensed", 4000 + equations)
    p, AD = projector.factor(d).project(c, rhs, refine=False), sp.csr_array(A) * d
    np.testing.assert_allclose(np.r_[AD @ p.vector, p.vector + p.multipliers @ AD], np.r_[rhs, c], atol=1e-9)


def test_a_rough_factor_is_in_single_precision_and_refines_to_full_accuracy():
    A, c = np.random.default_rng(4).standard_normal((400, 900)), np.ones(900)
    projector, exact = projections.analyse(A, "dense"), c - np.linalg.lstsq(A, A @ c, rcond=None)[0]
    factor = projector.factor(rough=True)
    assert 1e-9 < abs(factor.project(c, refine=False).vector - exact).max() < 1e-3
    assert abs(factor.project(c).vector - exact).max() < 1e-12
    for accurate in (projector.factor(), projections.analyse(A, Dense(rough=False)).factor(rough=True)):
        assert abs(accurate.project(c, refine=False).vector - exact).max() < 1e-12


def test_a_rough_factor_gives_way_when_its_estimate_or_refinement_says_so(monkeypatch):
    A, c = np.random.default_rng(4).standard_normal((400, 900)), np.ones(900)
    stiff = np.r_[np.ones(380), np.full(520, 1e-4)]
    assert not projections.analyse(A, "dense").factor(stiff, rough=True).core.is_rough
    monkeypatch.setattr("projections.frontend._refinement.STEPS", 0)
    projector = projections.analyse(A, "dense")
    assert projector.factor(rough=True).project(c).epsilon < 1e-13
    assert not projector.may_be_rough


@pytest.mark.parametrize("side", ["rows", "columns"])
def test_lines_of_little_weight_are_left_out_unless_they_turn_out_to_matter(monkeypatch, side):
    monkeypatch.setattr(
        "projections.dense.rough._HOPED_ROUNDING", 0
    )  # how long single precision lasts depends on the BLAS
    rng = np.random.default_rng(5)
    G = rng.standard_normal((1200, 300))
    A = G.T if side == "rows" else sp.hstack([G, sp.eye(1200)])
    projector, c = projections.analyse(A, Dense(side)), rng.standard_normal(A.shape[1])

    def factor(heavy, light):
        weights = np.r_[np.ones(heavy), np.full(1200 - heavy, light)]
        factor = projector.factor(weights if side == "rows" else np.r_[np.full(300, 1e3), 1 / weights], rough=True)
        assert factor.project(c).epsilon < 1e-9
        return factor.core.left_out

    assert factor(295, 1e-4) == 0
    factor(400, 1e-2)
    assert factor(400, 1e-6) == 800
    assert factor(295, 1e-6) == (0 if side == "rows" else 905)  # the columns have a diagonal of their own
