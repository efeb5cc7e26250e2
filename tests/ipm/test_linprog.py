import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

import ipm

PLAN = {
    "c": [-3, -2, 1, 4],
    "A_ub": [[2, 2, 0, 1], [-1, -1, 0, 0]],
    "b_ub": [3, -1],
    "A_eq": [[0, -1, 1, 0]],
    "b_eq": [2],
    "bounds": [(0, 1), (0, None), (None, None), (0, 5)],
}
SMALL = {"c": [1, -2], "A_ub": [[1, 1]], "b_ub": [4]}


def test_fields_and_marginals():
    result = ipm.linprog(**PLAN)
    assert isinstance(result, scipy.optimize.OptimizeResult)
    assert (result.status, result.success, result.fun) == (0, True, pytest.approx(-1.5))
    found = [result.x, result.slack, result.con, result.lower.residual, result.upper.residual]
    found += [result[name].marginals for name in ("ineqlin", "eqlin", "lower", "upper")]
    expected = [[1, 0.5, 2.5, 0], [0, 0.5], [0], [1, 0.5, np.inf, 0], [0, np.inf, np.inf, 5]]
    expected += [[-0.5, 0], [1], [0, 0, 0, 4.5], [-2, 0, 0, 0]]
    for actual, wanted in zip(found, expected, strict=True):
        np.testing.assert_allclose(actual, wanted, atol=1e-7)


@pytest.mark.parametrize(
    "change",
    [
        *({"bounds": each} for each in (None, [], [[]], (1, None), [(1, 2)], [[1], [2]], (-1, np.inf), (0, np.nan))),
        *({"bounds": each} for each in ([(0, 1), (None, 2)], np.array([[0, 1], [1, 1]]), (None, None), (2, 1))),
        *({"bounds": each} for each in ((np.inf, None), (None, -np.inf), (-1e20, 1e30), (3, None))),
        *({"bounds": each} for each in (3, [1, 2, 3], [(0, 1)] * 3, [(0, 1), (0,)], [[[0, 1]]], "ab", [(0, 1), None])),
        *({"c": each} for each in ([[1, -2]], [[1], [-2]], (True, False), [], [[1, 2], [3, 4]], [1, np.inf], None)),
        *({"c": each} for each in ([1, None], ["a", "b"], [1, 2, 3])),
        *({"A_ub": form([[1, 1]])} for form in (sp.csr_array, sp.coo_matrix, sp.lil_array, sp.dia_array, np.int8)),
        *({"A_ub": each} for each in ([1, 1], [[1, np.nan]], [[1, np.inf]], [[[1, 1]]], None, [], [[1, 1], [1]])),
        *({"b_ub": each} for each in (4, [[4]], -1, 1e30, None, [], [4, 4], [np.inf], [np.nan], ["x"])),
        {"A_ub": None, "b_ub": None},
        {"A_ub": np.zeros((0, 2)), "b_ub": []},
        {"A_eq": [[1, 0]], "b_eq": 1},
        {"A_eq": sp.csr_array((0, 2)), "b_eq": None},
        {"b_eq": [1]},
        {"c": 2, "A_ub": [[-1]], "b_ub": -3},
        *({"method": each} for each in ("highs", "HiGHS-DS", "highs-ipm", "newton")),
        {"integrality": 0},
    ],
    ids=lambda change: " ".join(str(change).split())[:60],
)
def test_input_forms_are_treated_as_scipy_treats_them(change):
    try:
        expected = scipy.optimize.linprog(**SMALL | change)
    except (TypeError, ValueError) as error:
        with pytest.raises(type(error)):
            ipm.linprog(**SMALL | change)
    else:
        result = ipm.linprog(**SMALL | change)
        assert (result.status, result.fun) == (expected.status, pytest.approx(expected.fun, abs=1e-7))


def test_a_vertex_unless_crossover_is_off():
    """Every assignment costs the same, so the interior solution is the mean of them all."""
    rows = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
    assignment = {"c": np.ones(9), "A_eq": rows, "b_eq": np.ones(6)}
    assert np.sort(ipm.linprog(**assignment).x) == pytest.approx([0] * 6 + [1] * 3, abs=1e-12)
    assert ipm.linprog(**assignment, options={"crossover": False}).x.min() > 0.01


def test_a_bound_that_is_not_met_has_a_marginal_of_exactly_zero():
    rng = np.random.default_rng(0)
    result = ipm.linprog(rng.random(30) - 0.5, A_eq=rng.random((12, 30)) - 0.5, b_eq=np.zeros(12), bounds=(-1, 1))
    for side in (result.lower, result.upper):
        assert side.marginals.any() and not side.marginals[side.residual > 0].any()


def test_no_solution_leaves_none_and_a_certificate():
    result = ipm.linprog([1, 1], A_ub=[[1, 1]], b_ub=[1], A_eq=[[1, 1]], b_eq=[2], bounds=(None, None))
    assert (result.status, result.success) == (2, False)
    assert result.x is result.fun is result.slack is result.ineqlin.marginals is result.lower.residual is None
    assert result.certificate[1] == pytest.approx(-result.certificate[0]) and result.certificate[1] > 0


@pytest.mark.parametrize("method", ["interior-point", "simplex", "revised simplex", "primal-dual"])
def test_other_method_names(method):
    assert ipm.linprog(**SMALL, method=method).fun == pytest.approx(-8)


@pytest.mark.filterwarnings("error")
def test_options(capsys):
    result = ipm.linprog(**PLAN, options={"maxiter": 1.0, "presolve": False, "disp": True, "autoscale": True})
    assert (result.status, result.nit) == (1, 1)
    assert result.message in capsys.readouterr().out
    assert ipm.linprog(**PLAN, options={"time_limit": 0, "maxiter": None}).status == 1
    loose = ipm.linprog(**PLAN, options={"presolve": False, "tol": 1e-2})
    tight = ipm.linprog(**PLAN, options={"presolve": False, "dual_feasibility_tolerance": 1e-11})
    assert loose.nit < tight.nit


@pytest.mark.parametrize("name", ["maxiter", "time_limit", "presolve", "tol", "dual_feasibility_tolerance"])
@pytest.mark.parametrize("value", [-1, "many"])
def test_an_invalid_option_gives_a_warning_and_the_default(name, value):
    with pytest.warns(scipy.optimize.OptimizeWarning, match=f"{name} must be"):
        assert ipm.linprog(**SMALL, options={name: value}).success


def test_x0_is_the_start():
    expected = scipy.optimize.linprog(**SMALL)
    first = []
    for x0 in expected.x, expected.x + 50:
        points = []
        assert ipm.linprog(**SMALL, x0=x0, callback=points.append).x == pytest.approx(expected.x)
        first.append(points[0].x)
    assert not np.allclose(*first)


def test_what_is_ignored_gives_a_warning():
    with pytest.warns(scipy.optimize.OptimizeWarning, match="max_iter.*maxiter") as caught:
        assert ipm.linprog(**SMALL, options={"max_iter": 1}).success
    assert caught[0].filename == __file__


def test_integer_variables_are_refused():
    with pytest.raises(ValueError, match="integrality"):
        ipm.linprog(**SMALL, integrality=[0, 1])


def test_callback():
    seen = []
    result = ipm.linprog(**PLAN, callback=seen.append, options={"presolve": False})
    *_, last, returned = seen
    assert (returned.complete, returned.success, returned.fun) == (True, True, result.fun)
    np.testing.assert_array_equal(returned.x, result.x)
    assert (last.nit, last.status, last.success, last.phase) == (result.nit, 0, False, 1)
    assert last.fun == pytest.approx(result.fun)
    assert last.slack == pytest.approx(PLAN["b_ub"] - np.array(PLAN["A_ub"]) @ last.x)
    assert ipm.linprog(**PLAN, callback=lambda _: True, options={"presolve": False}).status == 1


def test_the_last_callback_has_the_vertex_and_not_the_middle_of_the_optimal_edge():
    seen = []
    result = ipm.linprog([-1, -1], [[1, 1]], [1], callback=seen.append, options={"presolve": False})
    assert seen[-2].x == pytest.approx([0.5, 0.5])
    assert sorted(seen[-1].x) == sorted(result.x) == pytest.approx([0, 1], abs=1e-15)


def test_the_callers_arguments_are_left_alone():
    c, bounds, options = np.array([1.0, -2.0]), np.array([[np.nan, 1e30], [0, 1]]), {"maxiter": 9}
    ipm.linprog(c, bounds=bounds, options=options)
    np.testing.assert_array_equal(bounds, [[np.nan, 1e30], [0, 1]])
    assert (c.tolist(), options) == ([1, -2], {"maxiter": 9})


@pytest.mark.parametrize("name", ["c", "A_ub", "b_ub", "bounds"])
def test_a_masked_entry_is_refused(name):
    arguments = {"c": [1.0, 2.0], "A_ub": [[1.0, 1.0]], "b_ub": [1.0], "bounds": [[0.0, 1.0], [0.0, 1.0]]}
    arguments[name] = np.ma.masked_equal(arguments[name], 1.0)
    with pytest.raises(ValueError, match=rf"{name}\[.*masked"):
        ipm.linprog(**arguments)
