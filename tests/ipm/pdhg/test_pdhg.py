"""PDHG, alone and under "auto", against SciPy's HiGHS."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, milp
from small_lps import assert_optimal_vertex, random_lp

import ipm
from ipm.checks.kkt import KKTCheck
from ipm.driver.first_order import _Turns
from ipm.methods import PDHG
from ipm.methods.pdhg.focus import Focus
from ipm.transform.minimisation import as_minimisation
from problems import Model
from projections.sparse import ordering
from projections.sparse._pattern import Pattern
from projections.sparse.symbolic import Elimination

ALONE = PDHG(finish=False)


def optimum(model):
    sense, rows = -1 if model.maximize else 1, LinearConstraint(model.A, model.row_lower, model.row_upper)
    return sense * milp(sense * model.c, constraints=rows, bounds=(model.lower, model.upper)).fun + model.offset


def scattered(m, n, entries, seed=0):
    rows = np.random.default_rng(seed).integers(m, size=entries * n)
    return sp.csc_array((np.ones(entries * n), (rows, np.repeat(np.arange(n), entries))), (m, n))


def covering(m):
    c = np.r_[np.random.default_rng(1).uniform(1, 4, 3 * m), np.full(m, 5.0)]
    return Model(c, sp.hstack([scattered(m, 3 * m, 4), sp.eye(m)]), row_lower=1, lower=0)


def page_rank(n):
    """Its factor is dense in any order. The ranks add up to n."""
    return Model(np.ones(n), sp.eye(n) - 0.17 * scattered(n, n, 5), row_lower=0.15, lower=0)


def flow(nodes, capacity=1.0):
    rng, A = np.random.default_rng(2), scattered(nodes, 8 * nodes, 1) - scattered(nodes, 8 * nodes, 1, seed=1)
    upper = rng.integers(1, 100, 8 * nodes)
    supplies = A @ np.floor(upper * rng.random(8 * nodes) ** 3)
    return Model(rng.integers(1, 1000, 8 * nodes), A, supplies, supplies, 0, capacity * upper)


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_every_kind_of_bound(seed, presolve):
    result = ipm.solve(model := random_lp(seed), ALONE, presolve=presolve)
    assert (result.status, result.method) == ("optimal", "pdhg")
    assert result.objective == pytest.approx(optimum(model), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_the_status_is_that_of_the_simplex_method(seed):
    model = random_lp(seed, feasible=seed % 2, bounded=False)
    assert ipm.solve(model, ALONE, presolve=False).status == ipm.solve(model, "dual-simplex").status


@pytest.mark.parametrize("few_equations", [0, 2000])
def test_certificates_hold_to_rounding(few_equations, monkeypatch):
    monkeypatch.setattr("ipm.methods.pdhg.certificates._FEW_EQUATIONS", few_equations)
    cover, network = covering(200), flow(200)
    budget = {"row_lower": np.r_[cover.row_lower, -0.9 * optimum(cover)], "row_upper": np.inf}
    for model in cover.replace(A=sp.vstack([cover.A, -cover.c[None]]), **budget), flow(200, capacity=0.2):
        result = ipm.solve(model, ALONE, presolve=False)
        assert result.status == "infeasible"
        assert KKTCheck(model).infeasibility_proof(result.certificate, 1e-14) is not None
    result = ipm.solve(model := network.replace(c=network.c - 200, upper=np.inf), ALONE, presolve=False)
    assert result.status == "unbounded"
    assert KKTCheck(model).ray_proof(result.certificate, 1e-14) is not None


@pytest.mark.parametrize("costs, bounds", [(1e-9, 1), (1, 1e-9), (1e7, 1e-7), (1e6, 1e6)])
def test_units_hide_no_error(costs, bounds):
    model = covering(60)
    result = ipm.solve(model.replace(c=costs * model.c, row_lower=bounds), ALONE, presolve=False)
    assert result.objective / costs / bounds == pytest.approx(optimum(model), rel=1e-6)


@pytest.mark.parametrize("caution", [0.2, 2.0])
def test_steps_on_fewer_lines_reach_the_optimum_of_the_whole(caution, monkeypatch):
    """With little caution, lines have to be taken back."""
    monkeypatch.setattr("ipm.methods.pdhg.focus._CAUTION", caution)
    sizes, turn_to = [], Focus._turn_to
    monkeypatch.setattr(Focus, "_turn_to", lambda focus, to: (sizes.append(to.columns.mean()), turn_to(focus, to)))
    result = ipm.solve(model := flow(600), ALONE)
    assert result.objective == pytest.approx(optimum(model), rel=1e-7)
    assert result.status == "optimal" and min(sizes) < 0.3


def test_the_finish_saves_steps(monkeypatch):
    monkeypatch.setattr("ipm.driver.first_order_finish._SHARE", 10)  # as if the run were long
    model = covering(700)
    alone, finished = ipm.solve(model, ALONE, tol=1e-10), ipm.solve(model, "pdhg", tol=1e-10)
    assert "the interior method finished on" in finished.message and finished.iterations < alone.iterations
    assert finished.objective == pytest.approx(optimum(model), rel=1e-9)
    assert {line.method for line in finished.history} == {"pdhg"}


def test_crossover_follows():
    assert_optimal_vertex(model := covering(40), ipm.solve(model, "pdhg", crossover=True))


def test_neither_threads_nor_watching_change_a_bit(monkeypatch, capsys):
    monkeypatch.setattr("ipm.methods.pdhg.saddle._LEAST_SHARED_WORK", 100)
    model, seen = page_rank(2000), []
    plain = ipm.solve(model, "pdhg", threads=1)
    watched = ipm.solve(model, "pdhg", threads=3, verbose=True, callback=lambda line: seen.append(line.x))
    assert np.array_equal(plain.x, watched.x) and np.array_equal(plain.row_duals, watched.row_duals)
    assert np.array_equal(seen[-1], plain.x) and len(seen) == len(plain.history)
    assert capsys.readouterr().out.startswith("pdhg\n")


@pytest.mark.parametrize("most", [0, 1, 33, 100])
def test_the_limit_on_iterations_is_exact(most):
    result = ipm.solve(covering(100), "pdhg", max_iterations=most)
    assert (result.status, result.iterations, result.history[-1].iteration) == ("iteration_limit", most, most)


def test_other_ways_to_stop():
    model = covering(100)
    assert ipm.solve(model, "pdhg", time_limit=0).status == "time_limit"
    result = ipm.solve(model, "pdhg", callback=lambda line: line.iteration > 300)
    assert result.status == "interrupted" and result.objective == pytest.approx(optimum(model), rel=0.02)


def test_it_gives_up_below_rounding(monkeypatch):
    monkeypatch.setattr("ipm.methods.pdhg.run._PATIENT_STEPS", 1000)
    result = ipm.solve(page_rank(50), ALONE, tol=1e-19, presolve=False)
    assert result.status == "inaccurate" and "stalled" in result.message and result.errors.worst < 1e-13


@pytest.mark.parametrize("sense", [1, -1])
def test_a_start_saves_steps(sense):
    model = (model := covering(100)).replace(c=sense * model.c, maximize=sense < 0)
    cold = ipm.solve(model, ALONE, tol=1e-10)
    warm = ipm.solve(model, PDHG(start=(cold.x, cold.row_duals)))
    assert (warm.status, warm.start, warm.iterations) == ("optimal", "iterate", 0)
    assert ipm.solve(model, PDHG(start=(cold.x - 1, None))).objective == pytest.approx(cold.objective, rel=1e-6)


def test_bad_options():
    model = covering(5)
    with pytest.raises(ValueError, match="x must be 20 finite numbers"):
        ipm.solve(model, PDHG(start=([1, 2], None)))
    with pytest.raises(TypeError, match="pair"):
        PDHG(start=np.ones(20))
    with pytest.raises(ValueError, match="only linear"):
        ipm.solve(model.replace(hessian=np.eye(20)), "pdhg")


def test_auto_abandons_a_hopeless_ordering(monkeypatch):
    monkeypatch.setattr("projections.backends.symmetric.Elimination", lambda *_: pytest.fail("the ordering ended"))
    result = ipm.solve(page_rank(25_000), presolve=False)
    assert (result.status, result.method, result.backend) == ("optimal", "pdhg", "none")
    assert result.objective == pytest.approx(25_000, rel=1e-7) and result.iterations == result.history[-1].iteration


def test_auto_solves_a_model_whose_factor_does_not_fit(monkeypatch):
    monkeypatch.setattr("projections.backends.cg.has_room", lambda *_: False)
    result = ipm.solve(page_rank(4000), presolve=False)
    assert (result.status, result.method) == ("optimal", "pdhg")


@pytest.mark.parametrize("place, n", [("context.presolve", 25_000), ("stages.Termination", 4000)])
def test_auto_solves_a_model_for_which_the_other_methods_have_no_room(place, n, monkeypatch):
    def out_of_memory(*_):
        raise MemoryError

    monkeypatch.setattr(f"ipm.driver.{place}", out_of_memory)
    monkeypatch.setattr("ipm.driver.first_order._LEAST_TRIAL", np.inf)
    result = ipm.solve(page_rank(n))
    assert (result.status, result.method) == ("optimal", "pdhg") and "ran out of memory" in result.message
    assert result.objective == pytest.approx(n, rel=1e-7)


def test_auto_leaves_a_cheap_factor_alone():
    band = sp.diags_array([1.0, 2.0, 1.0], offsets=[0, 1, 2], shape=(10_000, 10_002))
    result = ipm.solve(Model(2 + np.sin(np.arange(10_002)), band, row_lower=1, lower=0), presolve=False)
    assert {line.method for line in result.history} == {"primal-dual"}


@pytest.mark.parametrize("most, rival", [(None, 0.1), (40, 100.0)])
def test_a_turn_in_vain_uses_up_no_iterations(most, rival, monkeypatch):
    for name, value in {"_FEWEST_ENTRIES": 0, "_LEAST_TRIAL": 0, "_LEAST_TRIAL_STEPS": 0, "_POOR_START": 1}.items():
        monkeypatch.setattr(f"ipm.driver.first_order.{name}", value)
    monkeypatch.setattr("ipm.driver.first_order._interior_work", lambda *_: rival)
    result = ipm.solve(model := covering(1200), max_iterations=most)
    assert (result.status, result.method, result.history[0].method) == ("optimal", "primal-dual", "pdhg")
    assert result.iterations < 40 and result.objective == pytest.approx(optimum(model), rel=1e-7)


@pytest.mark.parametrize("is_poor", [False, True])
def test_the_interior_method_starts_from_a_turn_that_came_near(is_poor, monkeypatch):
    """From a poor point it must still get there."""
    cold = ipm.solve(model := covering(1200), "primal-dual")
    for name, value in {"_FEWEST_ENTRIES": 0, "_LEAST_TRIAL": 0, "_LEAST_TRIAL_STEPS": 0, "_POOR_START": 1}.items():
        monkeypatch.setattr(f"ipm.driver.first_order.{name}", value)
    monkeypatch.setattr("ipm.driver.first_order._interior_work", lambda *_: 0.2)
    if is_poor:
        monkeypatch.setattr(_Turns, "release", lambda own: tuple(-1e6 * v for v in own._runner.run.focus.point()))
    result = ipm.solve(model)
    assert (result.status, result.method, result.start) == ("optimal", "primal-dual", "cold")
    assert result.history[0].method == "pdhg"
    assert result.objective == pytest.approx(optimum(model), rel=1e-7)
    assert is_poor or result.iterations < 0.75 * cold.iterations


@pytest.mark.parametrize("seed", range(3))
def test_it_goes_on_from_a_point_that_passes_only_by_its_large_terms(seed):
    network = flow(30 + seed)
    big = sp.hstack([network.A, -1e6 * sp.csc_array(network.row_lower[:, None])])
    model = Model(np.r_[network.c, 0], big, 0, 0, np.r_[network.lower, 1], np.r_[1e6 * network.upper, 1])
    result = ipm.solve(model, ALONE, tol=1e-6, presolve=False)
    assert result.status == "optimal" and result.objective == pytest.approx(1e6 * optimum(network), rel=1e-5)


def test_a_large_matrix_is_borrowed_and_still_checked():
    model = page_rank(20_000)
    assert np.shares_memory(as_minimisation(model, borrows=True).A.data, model.A.data)
    before = model.A.copy()
    assert ipm.solve(model, "pdhg", tol=1e-3).status == "optimal" and (model.A != before).nnz == 0
    model.A.data[5] = np.nan
    with pytest.raises(ValueError, match="is NaN"):
        ipm.solve(model, "pdhg")


def test_an_ordering_reports_the_flops_of_its_factor():
    A, reports = scattered(1500, 3000, 3), []
    cliques = Pattern(A.indptr, A.indices, 1500)
    with ordering.watching_fill(lambda flops, *_: reports.append(flops)):
        order = ordering.minimum_degree(cliques.clique_graph())
    assert reports[-1] == pytest.approx(Elimination(cliques, order).flops, rel=0.02)
