import numpy as np
import pytest

import ipm
from problems import Model

NEAREST = Model([-3, -1, 2], [[1, 1, 1]], 1, 1, hessian=np.eye(3))  # the point of the simplex nearest to (3, 1, −2)
COUPLED = Model([-3, -3], [[1, 1]], row_upper=1, hessian=[[2, 1], [1, 2]])


@pytest.mark.parametrize("backend", ["cholesky", "augmented", "qr", "givens", "cg", "nullspace"])
def test_a_diagonal_hessian_runs_on_every_backend(backend):
    result = ipm.solve(NEAREST, backend=backend)
    assert result.status == "optimal" and result.x == pytest.approx([1, 0, 0], abs=1e-6)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_general_hessian_with_its_duals(sense):
    result = ipm.solve(COUPLED.replace(c=sense * COUPLED.c, hessian=sense * COUPLED.hessian, maximize=sense < 0))
    assert result.objective == pytest.approx(-2.25 * sense) and result.x == pytest.approx([0.5, 0.5])
    assert result.row_duals == pytest.approx([-1.5 * sense])


@pytest.mark.usefixtures("general_path")
@pytest.mark.parametrize(
    "options",
    [{}, {"presolve": False}, *({"backend": name} for name in ("cholesky", "givens", "qr", "nullspace", "cg"))],
    ids=str,
)
@pytest.mark.parametrize("seed", range(6))
def test_a_planted_optimum_with_a_singular_hessian(seed, options):
    rng = np.random.default_rng(seed)
    A, F = rng.standard_normal((6, 14)) * (rng.random((6, 14)) < 0.4), rng.standard_normal((4, 14))
    x, z = np.maximum(np.outer([1, -1], rng.standard_normal(14)), 0)
    c = A.T @ rng.standard_normal(6) + z - F.T @ F @ x
    result = ipm.solve(Model(c, A, A @ x, A @ x, hessian=F.T @ F), **options)
    assert result.backend == options.get("backend", result.backend)
    assert result.status == "optimal" and result.objective == pytest.approx(c @ x + (F @ x) @ (F @ x) / 2, abs=1e-6)


def test_statuses_keep_their_promise():
    flat = Model([-1, 0], [[1, 1]], 1, hessian=[[1, -1], [-1, 1]])
    result = ipm.solve(flat)
    assert result.status == "unbounded" and result.certificate[0] == pytest.approx(result.certificate[1])
    assert ipm.solve(flat.replace(hessian=np.eye(2))).status == "optimal"
    assert ipm.solve(flat.replace(upper=0.25)).status == "infeasible"


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (NEAREST, {"method": "karmarkar"}, "method karmarkar"),
        (COUPLED.replace(hessian=[[1, 2], [2, 1]]), {}, "not convex"),
        (COUPLED.replace(hessian=[[0, 1], [1, 0]]), {}, "not convex"),
        (COUPLED.replace(hessian=[[1e308, 1.5e308], [1.5e308, 1e308]]), {}, "not convex"),
        (Model([0, 0, 0], hessian=[[1e-300, 0, 1e10], [0, 1, 0.5], [1e10, 0.5, 1e-300]]), {}, "not convex"),
        (COUPLED.replace(maximize=True), {}, "negative semidefinite"),
    ],
)
def test_what_cannot_work_is_refused_by_name(model, options, message):
    with pytest.raises(ValueError, match=message):
        ipm.solve(model, **options)


@pytest.mark.parametrize("n", [20, 300])
def test_convexity_is_decided_without_diagonal_dominance(n):
    differences = np.diff(np.eye(n), 2, axis=0)
    singular, line = differences.T @ differences, np.linspace(1, 2, n)
    model = Model(np.zeros(n), np.eye(n)[[0, -1]], row_lower=[1, 2], row_upper=[1, 2], hessian=singular)
    assert ipm.solve(model).objective == pytest.approx(0, abs=1e-7)
    assert ipm.solve(model.replace(c=-line, hessian=singular + np.eye(n))).x == pytest.approx(line, abs=1e-5)
    with pytest.raises(ValueError, match="not convex"):
        ipm.solve(model.replace(hessian=singular - 1e-3 * np.eye(n)))


@pytest.mark.usefixtures("general_path")
def test_a_start_that_is_too_small_is_enlarged(monkeypatch):
    n = 200
    wave, convex = np.sin(np.linspace(0, 12, n)), np.diff(np.eye(n), 2, axis=0)
    model = Model(-wave, convex, row_lower=0, lower=-np.inf, hessian=np.eye(n))
    enlarged = ipm.solve(model)
    monkeypatch.setattr("ipm.methods.predictor_corrector.MOST_ENLARGEMENTS", 0)
    jammed = ipm.solve(model)
    assert enlarged.objective == pytest.approx(jammed.objective, rel=1e-6)
    assert enlarged.iterations < 0.8 * jammed.iterations
