import pickle
from html.parser import HTMLParser

import numpy as np
import pytest

import ipm
from problems import Model, generators

NAMES = {"row_names": ["wood", "glass", "labour"], "column_names": ["doors", "windows"]}
PLANT = Model([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], maximize=True, **NAMES)
INFEASIBLE = PLANT.replace(lower=[5, 0], row_upper=[4, 12, None])
UNBOUNDED = PLANT.replace(row_upper=[4, None, None])


def test_vectors_by_name():
    result = ipm.solve(PLANT, crossover=True)
    assert dict(result.by_name()) == pytest.approx({"doors": 2, "windows": 6})
    assert dict(result.by_name("row_duals")) == pytest.approx({"wood": 0, "glass": 1.5, "labour": 1})
    assert repr(result.by_name("reduced_costs")) == "{'doors': 0, 'windows': 0}"
    assert "wood" not in result.by_name() and result.by_name().get("wood", 7) == 7


def test_a_certificate_goes_by_rows_or_by_columns():
    assert ipm.solve(INFEASIBLE).by_name("certificate")["wood"] < 0
    assert ipm.solve(UNBOUNDED).by_name("certificate")["windows"] > 0


def test_missing_and_repeated_names_lose_no_entry():
    assert ipm.solve(Model([1, 1], lower=[1, 2])).by_name() == {"x0": 1, "x1": 2}
    assert list(ipm.solve(Model([1, 1], lower=[1, 2], column_names=["a", "a"])).by_name().values()) == [1, 2]


def test_a_wrong_request_says_what_there_is():
    with pytest.raises(KeyError, match="did you mean 'doors'"):
        ipm.solve(PLANT).by_name()["Door"]
    with pytest.raises(ValueError, match="choose from x, reduced_costs, row_duals, certificate"):
        ipm.solve(PLANT).by_name("duals")
    with pytest.raises(ValueError, match=r"has no x \(infeasible"):
        ipm.solve(INFEASIBLE).by_name()


def test_repr_gives_the_outcome_and_the_cause_of_a_failure():
    assert repr(ipm.solve(PLANT, crossover=True)).startswith("<Result: status optimal, objective 36, iterations ")
    assert "variable doors has crossed bounds" in repr(ipm.solve(PLANT.replace(upper=[-1, 1])))


class Page(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("model", [PLANT, INFEASIBLE, UNBOUNDED, PLANT.replace(upper=[-1, 1])])
def test_names_stay_text_in_the_notebook_table(model):
    page = Page(ipm.solve(model.replace(column_names=["<b>x&amp;", "y"], row_names=["<b>x&amp;", "r", "s"])))
    assert page.tags == {"div", "table", "tr", "th", "td"}
    assert any("<b>x&amp;" in text for text in page.texts)


def test_a_long_table_is_cut():
    texts = Page(ipm.solve(Model(np.ones(500), lower=7))).texts
    assert texts.count("7") == 20 and "… and 480 more" in texts


def test_the_plot_shows_the_history():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    result = ipm.solve(generators.lot_sizing(3, 4))
    axes = result.plot(figure.subplots())
    assert [line.get_label() for line in axes.lines] == ["primal residual", "dual residual", "relative gap"]
    assert axes.lines[0].get_xdata().tolist() == list(range(result.iterations + 1))
    assert axes.lines[1].get_ydata()[0] == result.history[0].dual_residual
    assert axes.get_yscale() == "log" and axes.lines[2].get_ydata()[-1] < 1e-7
    with pytest.raises(ValueError, match="nothing to plot"):
        ipm.solve(PLANT.replace(upper=-1)).plot()


def test_a_pickled_model_keeps_its_blocks_and_its_optimum():
    model = generators.block_angular(3, 3, 6, 2, 2)
    copy = pickle.loads(pickle.dumps(model))
    assert len(copy.blocks) == len(model.blocks) > 1 and np.array_equal(copy.blocks.of_row, model.blocks.of_row)
    assert ipm.solve(copy).objective == pytest.approx(copy.optimum.objective)


def test_a_pickled_model_keeps_its_hessian_and_names():
    copy = pickle.loads(pickle.dumps(PLANT.replace(hessian=-np.diag([3, 5]))))
    assert dict(ipm.solve(copy).by_name()) == pytest.approx({"doors": 1, "windows": 1}, abs=1e-6)


@pytest.mark.parametrize("model", [PLANT, INFEASIBLE, UNBOUNDED, generators.lot_sizing(3, 4)])
def test_a_pickled_result_is_whole(model):
    result = ipm.solve(model, presolve=False, crossover=True, callback=lambda progress: None)
    html = result._repr_html_()
    copy = pickle.loads(pickle.dumps(result))
    assert copy.status is result.status and copy.basis == result.basis and copy._repr_html_() == html
    assert copy.history and repr(copy.history) == repr(result.history)
    if copy.basis is not None:
        assert ipm.solve(model, ipm.methods.DualSimplex(start=copy.basis)).iterations == 0


@pytest.mark.parametrize("entry", [ipm.solve, ipm.Solver])
@pytest.mark.parametrize(
    ("mistake", "valid"),
    [
        ({"method": "primal_dual"}, "primal-dual.*karmarkar"),
        ({"backend": "colesky"}, "cholesky.*givens|givens.*cholesky"),
        ({"tolerance": 1e-6}, "choose from method, backend, tol, presolve"),
    ],
)
def test_a_misspelling_lists_the_valid_names(entry, mistake, valid):
    with pytest.raises((TypeError, ValueError), match=valid):
        entry(PLANT, **mistake)


@pytest.mark.parametrize("entry", [ipm.solve, ipm.Solver, ipm.infeasible_subset, lambda path: ipm.ranging(path, None)])
def test_a_path_is_not_a_model(entry):
    with pytest.raises(TypeError, match=r"problems\.read loads a file"):
        entry("plan.mps")


@pytest.mark.parametrize("entry", [ipm.solve, ipm.Solver])
def test_presolve_is_not_switched_on_by_a_word(entry):
    with pytest.raises(ValueError, match="presolve must be True or False"):
        entry(PLANT, presolve="off")


def test_a_result_keeps_its_names_when_the_model_changes():
    model = PLANT.replace(column_names=["a", "b"])
    result = ipm.solve(model)
    model.column_names[0] = "z"
    assert list(result.by_name()) == ["a", "b"]
