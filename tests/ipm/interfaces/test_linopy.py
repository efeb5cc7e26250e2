import numpy as np
import pytest

import ipm

linopy = pytest.importorskip("linopy")
pd = pytest.importorskip("pandas")
pytest.importorskip("highspy")
solve = ipm.interfaces.linopy.solve
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")  # of defaults that linopy and PyPSA will change
PLANTS = pd.Index(["coal", "gas", "idle", "wind"], name="plant")


def dispatch(sense="min", quadratic=False, scaling=1.0, **kind):
    """With a masked variable and row, a row without a bound, and the labels of a removed variable."""
    model, present = linopy.Model(), pd.Series(PLANTS != "idle", PLANTS)
    model.add_variables(name="removed")
    power = model.add_variables(0, pd.Series([5, 9, 1, 2], PLANTS), name="power", mask=present, scaling=scaling, **kind)
    trade = model.add_variables(name="trade")
    model.remove_variables("removed")
    model.add_constraints(power.sum() + trade == 10.5, name="demand", scaling=1 / scaling)
    model.add_constraints(power <= pd.Series([4, np.inf, 1, 3], PLANTS), name="permit", mask=present)
    model.add_constraints(trade >= 1, name="contract")
    cost = (power * pd.Series([2, 3, 0, 1], PLANTS)).sum() + 7 * trade
    if quadratic:
        cost = cost + (0.5 * power * power).sum() + 0.25 * trade * power.sel(plant="gas", drop=True) + trade * trade
    model.add_objective(cost if sense == "min" else -cost, sense=sense)
    return model


@pytest.mark.parametrize(
    "variant", [{}, {"sense": "max", "scaling": 8.0}, {"quadratic": True}, {"quadratic": True, "sense": "max"}]
)
def test_values_and_duals_are_those_of_highs(variant):
    ours, theirs = dispatch(**variant), dispatch(**variant)
    assert solve(ours, tol=1e-10) == theirs.solve("highs", io_api="direct", output_flag=False) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    for name in ("power", "trade"):
        np.testing.assert_allclose(ours.solution[name], theirs.solution[name], atol=1e-5)
    for name in ("demand", "contract"):
        np.testing.assert_allclose(ours.dual[name], theirs.dual[name], atol=1e-5)
    np.testing.assert_allclose(ours.dual["permit"].fillna(0), theirs.dual["permit"].fillna(0), atol=1e-5)
    assert ours.solution["power"].to_series().isna().to_dict() == {plant: plant == "idle" for plant in PLANTS}
    assert (ours.solver_name, ours.solver_model.status) == ("projection_ipm", "optimal")


def test_statuses_and_limits():
    model = dispatch()
    assert solve(model, max_iterations=1, presolve=False) == ("ok", "iteration_limit")
    assert solve(model, time_limit=0, presolve=False) == ("ok", "time_limit")
    assert solve(model, callback=lambda _: True, presolve=False) == ("aborted", "user_interrupt")
    solve(model)
    model.add_constraints(model["trade"] <= 0)
    assert solve(model) == ("warning", "infeasible")
    assert "solution" not in model["trade"].data and "dual" not in model.constraints["demand"].data
    model = linopy.Model()
    model.add_objective(1 * model.add_variables())
    assert solve(model) == ("warning", "unbounded")


def test_integer_variables_are_named_or_relaxed():
    model = dispatch(integer=True)
    with pytest.raises(ValueError, match=r"integer: power\b"):
        solve(model)
    solve(model, relax=True)
    assert model.solution["power"].sel(plant="gas") == pytest.approx(3.5)
    model.add_sos_constraints(model.add_variables(0, 1, [pd.RangeIndex(2, name="k")], name="mix"), 1, "k")
    with pytest.raises(ValueError, match="SOS constraints: mix"):
        solve(model, relax=True)


def two_towns():
    network = pytest.importorskip("pypsa").Network(snapshots=range(3))
    network.add("Bus", ["north", "south"])
    network.add("Line", "link", bus0="north", bus1="south", x=0.1, s_nom=40)
    network.add("Generator", "wind", bus="north", p_nom_extendable=True, capital_cost=9, p_max_pu=[1, 0.5, 0.1])
    network.add("Generator", "gas", bus="south", p_nom=100, marginal_cost=50)
    network.add("Load", "town", bus="south", p_set=[30, 60, 70])
    return network


def test_a_pypsa_network_gets_the_capacities_and_prices_of_highs():
    ours, theirs = two_towns(), two_towns()
    with pytest.raises(ValueError, match="create_model"):
        ipm.interfaces.linopy.solve_network(ours)
    ours.optimize.create_model()
    assert ipm.interfaces.linopy.solve_network(ours) == theirs.optimize(output_flag=False) == ("ok", "optimal")
    assert ours.objective == pytest.approx(theirs.objective)
    assert ours.generators.p_nom_opt["wind"] == pytest.approx(80)
    for table in (lambda n: n.buses_t.marginal_price, lambda n: n.lines_t.p0, lambda n: n.generators_t.p):
        pd.testing.assert_frame_equal(table(ours), table(theirs), atol=1e-5)


def test_the_name_chooses_us_and_the_default_stays(tmp_path, capsys):
    ours, theirs, log = dispatch(), dispatch(), tmp_path / "log"
    assert theirs.solve(output_flag=False) == ("ok", "optimal")
    assert theirs.solver_name == linopy.available_solvers[0] != "projection_ipm"
    capsys.readouterr()
    assert ours.solve("projection_ipm", "direct", log_fn=log, log_to_console=False, presolve=False)[1] == "optimal"
    assert (ours.solver_name, ours.objective.value) == ("projection_ipm", pytest.approx(theirs.objective.value))
    assert "primal objective" in log.read_text() and ours.solver_model.message in log.read_text()
    assert not capsys.readouterr().out
    ours.solve(solver_name="projection_ipm", io_api="lp", log_to_console=True)
    assert ours.solver_model.message in capsys.readouterr().out
    assert ours.solve("projection_ipm", log_fn=log, callback=lambda _: True, presolve=False)[1] == "user_interrupt"
    with pytest.raises(ValueError, match="takes no basis_fn"):
        ours.solve("projection_ipm", basis_fn=tmp_path / "basis")


def test_tiny_coefficients_are_dropped_only_on_request():
    model = linopy.Model()
    x = model.add_variables(0, 1e12)
    model.add_constraints(1e-11 * x + model.add_variables(0) <= 1)
    model.add_objective(-x)
    for options, objective in [({}, -1e11), ({"sanitize_zeros": True}, -1e12)]:
        model.solve("projection_ipm", **options)
        assert model.objective.value == pytest.approx(objective)


def windy_town():
    """Wind is free and often spare, so a battery could waste it by charging and discharging at once."""
    network, hour = pytest.importorskip("pypsa").Network(snapshots=range(12)), np.arange(12)
    network.add("Bus", "town")
    network.add("Generator", "wind", bus="town", p_nom=100, p_max_pu=np.where(hour % 6 < 4, 0.9, 0.1))
    network.add("Generator", "gas", bus="town", p_nom=100, marginal_cost=50 + hour)
    network.add("StorageUnit", "battery", bus="town", p_nom=20, max_hours=1.5, efficiency_store=0.9)
    network.add("Load", "demand", bus="town", p_set=40.0 + hour)
    return network


def test_a_rolling_horizon_by_name_costs_what_it_does_with_the_default_solver():
    ours, theirs = windy_town(), windy_town()
    ours.optimize.optimize_with_rolling_horizon(horizon=6, solver_name="projection_ipm")
    theirs.optimize.optimize_with_rolling_horizon(horizon=6)
    assert (ours.model.solver_name, theirs.model.solver_name) == ("projection_ipm", "highs")
    assert ours.model.solver_model.basis is not None
    assert theirs.generators_t.p["gas"].sum() == pytest.approx(90)
    np.testing.assert_allclose(ours.generators_t.p["gas"], theirs.generators_t.p["gas"], atol=1e-6)


def test_an_lp_ends_at_a_vertex_unless_that_is_declined():
    model = linopy.Model()
    x = model.add_variables(0, 1, [PLANTS])
    model.add_constraints(x.sum() == 1)
    model.add_objective(x.sum())
    solve(model, presolve=False)
    assert sorted(x.solution.values) == [0, 0, 0, 1]
    solve(model, presolve=False, crossover=False)
    assert x.solution.values == pytest.approx(0.25)


@pytest.mark.parametrize("freeze", [False, True])
def test_an_infeasible_subset_has_labels_and_the_users_units(freeze):
    model = dispatch(scaling=8.0)
    model.add_constraints(model["power"] >= pd.Series([0, 0, 0, 2.5], PLANTS), name="quota", scaling=4, freeze=freeze)
    subset = ipm.interfaces.linopy.infeasible_subset(model)
    assert str(subset) == "row quota[wind] >= 2.5\ncolumn power[wind] <= 2"
    assert (subset.rows, subset.columns) == ([("quota[wind]", "lower")], [("power[wind]", "upper")])
    assert subset.model.A.toarray().tolist() == [[1]]


def test_an_infeasible_network_names_the_hour():
    network = two_towns()
    network.loads_t.p_set.loc[1, "town"] = 150
    assert network.optimize(solver_name="projection_ipm") == ("warning", "infeasible")
    names = {name for name, _ in ipm.interfaces.linopy.infeasible_subset(network).rows}
    assert names == {"Generator-fix-p-upper[1, gas]", "Line-fix-s-upper[1, link]", "Bus-nodal_balance[1, south]"}
