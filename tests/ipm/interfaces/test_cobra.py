import pickle
from importlib.resources import files

import numpy as np
import pytest

import ipm

cobra = pytest.importorskip("cobra")
analysis = cobra.flux_analysis
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture(scope="module")
def by_glpk():
    model = cobra.io.read_sbml_model(files("cobra.data") / "textbook.xml.gz")
    model.solver = "glpk"
    return model


@pytest.fixture
def model(by_glpk):
    model = by_glpk.copy()
    model.solver = ipm.interfaces.optlang
    return model


def same(ours, theirs):
    np.testing.assert_allclose(ours.loc[theirs.index], theirs, atol=1e-6)


def test_fluxes_and_prices_are_those_of_glpk(model, by_glpk):
    ours, theirs = model.optimize(), by_glpk.optimize()
    assert ours.objective_value == pytest.approx(theirs.objective_value, rel=1e-10)
    # The model has other optima, but these values are the same in all of them.
    exchanged = ["glc__D_e", "o2_e", "co2_e", "nh4_e"]
    same(ours.shadow_prices, theirs.shadow_prices[exchanged])
    same(ours.reduced_costs, theirs.reduced_costs[["EX_glc__D_e", "ATPM"]])
    same(analysis.pfba(model).fluxes, analysis.pfba(by_glpk).fluxes)
    assert model.solver.result.start == "basis"


@pytest.mark.parametrize("processes", [1, 2])
def test_flux_variability(model, by_glpk, processes):
    ranges = analysis.flux_variability_analysis(model, fraction_of_optimum=0.9, processes=processes)
    same(ranges, analysis.flux_variability_analysis(by_glpk, fraction_of_optimum=0.9, processes=1))


def test_knock_outs_include_infeasible_ones(model, by_glpk):
    ours, theirs = (analysis.single_reaction_deletion(each, processes=1) for each in (model, by_glpk))
    ours, theirs = (table.set_index(table.ids.map(min)).sort_index() for table in (ours, theirs))
    same(ours.growth, theirs.growth)
    assert ours.status.tolist() == theirs.status.tolist() and "infeasible" in set(ours.status)


def test_changes_are_undone_and_start_warm(model, by_glpk):
    def story(model):
        growth = [model.slim_optimize()]
        with model:
            model.remove_reactions(["PGI", "FRD7"], remove_orphans=True)
            growth.append(model.slim_optimize())
            model.add_boundary(model.metabolites.g3p_c, "sink", lb=-3)
            growth.append(model.slim_optimize())
            model.reactions.ATPM.add_metabolites({"nadh_c": -0.1, "nad_c": 0.1})
            model.add_cons_vars(model.problem.Constraint(model.reactions.GAPD.flux_expression, ub=15))
            growth.append(model.slim_optimize())
        return [*growth, model.slim_optimize()]

    growth = story(model)
    assert growth == pytest.approx(story(by_glpk.copy())) and len(set(np.round(growth, 6))) == 4
    assert model.solver.result.start == "basis"


def test_a_model_can_be_pickled_and_go_back_to_glpk(model):
    growth, twin = model.slim_optimize(), pickle.loads(pickle.dumps(model))
    assert twin.slim_optimize() == pytest.approx(growth)
    twin.solver = "glpk"
    assert twin.slim_optimize() == pytest.approx(growth)


def test_quadratic_moma_stays_with_this_solver(model):
    wild = analysis.pfba(model)
    model.reactions.PGI.knock_out()
    nearest, linear = (analysis.moma(model, wild, linear=linear) for linear in (False, True))
    assert model.problem is ipm.interfaces.optlang
    assert nearest.objective_value == pytest.approx(((nearest.fluxes - wild.fluxes) ** 2).sum())
    assert 0 < nearest.objective_value < ((linear.fluxes - wild.fluxes) ** 2).sum()


@pytest.mark.parametrize("solver", ["glpk", ipm.interfaces.optlang])
def test_an_infeasible_subset_names_metabolites_and_reactions(model, solver):
    model.solver = solver
    model.reactions.EX_glc__D_e.lower_bound = 0
    subset = ipm.interfaces.optlang.infeasible_subset(model)
    assert ("ATPM", "lower") in subset.columns
    assert {"atp_c", "adp_c"} & dict(subset.rows).keys()  # the balance of either one implies that of the other
    assert dict(subset.rows).keys() <= {each.id for each in model.metabolites}
    assert ipm.solve(subset.model).status == "infeasible"
