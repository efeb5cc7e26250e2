import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog
from small_lps import assert_optimal_vertex

import ipm
from problems import Model

COUNT, M, N = 24, 5, 4
rng = np.random.default_rng(0)
ROOTS = rng.standard_normal((COUNT, N, N))
EACH = {
    "c": rng.standard_normal((COUNT, N)),
    "A": rng.standard_normal((COUNT, M, N)),
    "row_lower": -rng.uniform(1, 2, (COUNT, M)),
    "row_upper": rng.uniform(1, 2, (COUNT, M)),
    "lower": -rng.uniform(1, 2, (COUNT, N)),
    "upper": rng.uniform(1, 2, (COUNT, N)),
    "offset": rng.standard_normal(COUNT),
    "hessian": ROOTS @ ROOTS.transpose(0, 2, 1),
}
FIRST = {name: values[0] for name, values in EACH.items()}


def test_the_optima_are_those_of_scipy():
    results = ipm.solve_batch(EACH["c"], EACH["A"], row_upper=EACH["row_upper"], lower=-1, upper=2)
    assert results.x.shape == results.reduced_costs.shape == (COUNT, N) and np.all(results.status == "optimal")
    for k in range(COUNT):
        expected = linprog(EACH["c"][k], EACH["A"][k], EACH["row_upper"][k], bounds=(-1, 2))
        assert results.x[k] == pytest.approx(expected.x) and results.objective[k] == pytest.approx(expected.fun)
        assert results.row_duals[k] == pytest.approx(expected.ineqlin.marginals, abs=1e-9)


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("name", EACH)
def test_any_argument_may_vary_while_the_others_are_shared(name, sparse):
    shared = FIRST | ({matrix: sp.csr_array(FIRST[matrix]) for matrix in ("A", "hessian")} if sparse else {})
    results = ipm.solve_batch(**shared | {name: EACH[name]})
    assert len(results) == COUNT
    for k in (0, 7, -1):
        expected = ipm.solve(Model(**shared | {name: EACH[name][k]}), "primal-dual")
        assert isinstance(results[k], ipm.Result) and results[k].objective == pytest.approx(expected.objective)
        assert results[k].x == pytest.approx(expected.x, abs=1e-8)


def test_each_model_has_its_own_sense():
    results = ipm.solve_batch([1, 2], [[1, 1]], 1, 3, maximize=[False, True])
    assert results.objective == pytest.approx([1, 6]) and results.row_duals[:, 0] == pytest.approx([1, 2])


def test_models_without_an_optimum_do_not_spoil_the_others():
    lower = [[0, 0], [3, 3], [-np.inf, 0], [5, 0], [0, 1]]
    results = ipm.solve_batch([1, -1], [[1, 1]], row_upper=4, lower=lower, upper=[4, 9])
    assert results.status.tolist() == ["optimal", "infeasible", "unbounded", "infeasible", "optimal"]
    assert results.objective == pytest.approx([-4, np.inf, -np.inf, np.inf, -4])
    assert np.isnan(results.x[1]).all() and np.isnan(results.row_duals[1:4]).all() and results[1].x is None
    assert results[1].certificate[0] < 0 and results[2].certificate[0] < 0 and "crossed" in results[3].message


def test_the_kinds_of_bounds_may_differ_between_models():
    results = ipm.solve_batch(
        [-1, -2], [[1, 1]], [[-np.inf], [2], [0]], [[3], [2], [np.inf]], upper=[[5, 0], [5, 1], [5, 1]]
    )
    assert results.x == pytest.approx(np.array([[3, 0], [1, 1], [5, 1]]))


def test_cold_answers_depend_neither_on_threads_nor_on_neighbours():
    many = {name: np.tile(values, (10,) + (1,) * (values.ndim - 1)) for name, values in EACH.items()}
    one, four = (ipm.solve_batch(**many, warm_start=False, threads=threads) for threads in (1, 4))
    assert np.array_equal(one.x, four.x) and np.array_equal(one.x[:COUNT], one.x[-COUNT:])


def spoilt(name, place, value):
    values = EACH[name].copy()
    values[place] = value
    return {name: values}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (spoilt("c", (7, 1), np.nan), r"model 7: c\[1\] is NaN"),
        (spoilt("A", (3, 2, 1), np.inf), r"model 3: A\[2, 1\] is inf"),
        (spoilt("hessian", (5, 0, 0), -9), "model 5: .*convex"),
        (spoilt("hessian", (9, 0, 1), 99), "model 9: .*symmetric"),
        ({"upper": EACH["upper"][:5]}, "upper is for 5 models, but c is for 24"),
        ({"row_upper": np.ones(M + 1)}, "row_upper has shape"),
        ({"A": np.ones((M, N + 1))}, "A has shape"),
        ({"tol": 0}, "tol"),
        ({"warm_start": "no"}, "warm_start"),
    ],
)
def test_bad_input_is_named(change, cause):
    with pytest.raises(ValueError, match=cause):
        ipm.solve_batch(**EACH | change)


def test_a_batch_may_be_empty_or_have_no_rows():
    assert ipm.solve_batch(np.ones((0, 3))).x.shape == (0, 3)
    assert ipm.solve_batch([[1, -1], [-1, 1]], upper=2).x.tolist() == [[0, 2], [2, 0]]


def test_progress_is_reported(capsys):
    calls = []
    ipm.solve_batch(**EACH, progress=lambda *counts: calls.append(counts))
    assert calls == sorted(calls) and calls[-1] == (COUNT, COUNT)
    ipm.solve_batch(**EACH, progress=True)
    assert f"{COUNT}/{COUNT}" in capsys.readouterr().err


def test_an_interruption_keeps_what_is_solved():
    def interrupt(done, count):
        raise KeyboardInterrupt

    results = ipm.solve_batch(**EACH, threads=1, progress=interrupt)
    assert (results[0].status, results[-1].status) == ("optimal", "interrupted")
    assert np.array_equal(np.isnan(results.objective), results.status == "interrupted")


def test_tables_are_matched_by_their_labels():
    pd = pytest.importorskip("pandas")
    A, costs = pd.DataFrame({"x": [1.0], "y": [2.0]}), pd.DataFrame({"y": [1, 3], "x": [0, 0]}, ["low", "high"])
    results = ipm.solve_batch(costs, A, row_upper=2, maximize=True)
    assert results.x == pytest.approx(np.array([[1, 0], [1, 0]])) and results.objective == pytest.approx([1, 3])
    assert ipm.solve_batch(costs.iloc[0], A, row_upper=[[2], [4]], maximize=True).objective == pytest.approx([1, 2])
    with pytest.raises(ValueError, match="lacks 'typo'"):
        ipm.solve_batch(costs.rename(columns={"y": "typo"}), A, row_upper=2)
    with pytest.raises(ValueError, match="same index"):
        ipm.solve_batch(costs, A, row_upper=2, upper=costs[::-1])
    with pytest.raises(ValueError, match="list of tables"):
        ipm.solve_batch(costs, [A, A], row_upper=2)


def test_crossover_gives_vertices_and_their_bases_among_tied_optima():
    rng = np.random.default_rng(1)
    A, c = rng.integers(0, 3, (COUNT, M, N)).astype(float), -rng.integers(0, 2, (COUNT, N)).astype(float)
    models = [Model(c[k], A[k], row_upper=4, upper=3) for k in range(COUNT)]
    results = ipm.solve_batch(c, A, row_upper=4, upper=3, crossover=True)
    A[:] = 0
    for model, x, result in zip(models, results.x, pickle.loads(pickle.dumps(results)), strict=True):
        assert_optimal_vertex(model, result)
        tight = np.r_[model.A.toarray()[model.A @ x > 4 - 1e-9], np.eye(N)[(x < 1e-9) | (x > 3 - 1e-9)]]
        assert np.linalg.matrix_rank(tight) == N and model.c @ x == pytest.approx(result.objective, abs=1e-12)
    with pytest.raises(ValueError, match="crossover needs LPs"):
        ipm.solve_batch(**EACH, crossover=True)
