import csv
import json
import math
import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import ipm
import problems
from ipm.cli import main
from ipm.experiments import Comparison, Run, colour
from problems import generators
from projections import Projection
from projections.backends import BACKENDS, Givens

MODEL = generators.block_angular(3)


def failing(error):
    def analyse(A):
        raise error

    return SimpleNamespace(name="failing", analyse=analyse)


@pytest.fixture
def pyplot():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")


@pytest.fixture
def file(tmp_path):
    problems.write(MODEL, tmp_path / "plan.mps.gz")
    return tmp_path / "plan.mps.gz"


def test_a_run_is_the_solve_that_a_user_would_get(file):
    runs = ipm.compare([MODEL, file], ["auto", "qr"], ["primal-dual", "affine"], tol=1e-7)
    assert [(run.model, run.method, run.backend) for run in runs[3:5]] == [
        ("block-angular", "affine", "qr"),
        ("plan", "primal-dual", "auto"),
    ]
    for run in runs[:4]:
        result = ipm.solve(MODEL, run.method, run.backend, tol=1e-7)
        assert (run.status, run.iterations, run.error) == ("optimal", result.iterations, result.errors.worst)
        assert run.worst_epsilon >= np.nanmax([line.epsilon for line in result.history])
        assert run.factor_entries >= 12 and run.multiplier_error < 1e-13
    assert len(str(runs).splitlines()) == 9


@pytest.mark.parametrize("sign", [1, -1])
def test_multipliers_of_the_wrong_sign_show_although_refinement_mends_them(sign):
    def analyse(A):
        def factor(d, damping):
            def project(c, rhs):
                p = bare.project(c, rhs)
                return Projection(p.vector, p.complement, sign * p.multipliers)

            bare = Givens().analyse(A).factor(d, damping)
            return SimpleNamespace(project=project)

        return SimpleNamespace(factor=factor)

    runs = ipm.compare(MODEL, SimpleNamespace(name="mine", analyse=analyse), max_iterations=2)
    assert runs[0].multiplier_error > 0.1 if sign < 0 else runs[0].multiplier_error < 1e-13
    assert "y error" in str(runs)


def test_a_quadratic_model_is_compared():
    model = MODEL.replace(hessian=np.eye(len(MODEL.c)) + 0.1)
    for run in ipm.compare(model, ["auto", "augmented", "dense"]):
        assert run.objective == pytest.approx(ipm.solve(model).objective) and run.factor_entries


def test_failures_and_limits_are_rows(tmp_path):
    runs = ipm.compare([tmp_path / "absent.mps", MODEL], [failing(RuntimeError("no licence")), "givens"])
    assert [run.status for run in runs] == ["error", "error", "error", "optimal"]
    assert runs[2].message == "RuntimeError: no licence"
    assert ipm.compare(MODEL, "qr", time_limit=0)[0].status == "time_limit"


def test_an_interruption_keeps_the_finished_runs():
    runs = ipm.compare(MODEL, ["qr", failing(KeyboardInterrupt()), "givens"])
    assert [run.status for run in runs] == ["optimal", "interrupted"]


def test_labels():
    runs = ipm.compare({"mine": MODEL}, [Givens(), Givens(storage="sine")])
    assert [(run.model, run.backend) for run in runs] == [("mine", "givens"), ("mine", "givens (2)")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"backends": ["qr", "lu"]}, "unknown backend 'lu'"),
        ({"backends": []}, "at least one backend"),
        ({"methods": "newton"}, "unknown method"),
        ({"backend": "qr"}, "compare takes backends"),
        ({"tol": -1}, "tol must"),
        ({"tolerance": 1e-6}, "unknown option"),
    ],
)
def test_the_callers_mistakes_are_raised(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ipm.compare(MODEL, **arguments)


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    risky, plain = ["=1+1", "-x", "@a", "007", "1e5", "MARCH1", "3-4", "true"], ["25fv47", "e", "maros", 'a,"b"\nç']
    table = Comparison(Run(name, "m", "b", "optimal", "", objective=-1.5) for name in risky + plain)
    table.to_csv(tmp_path / "runs.csv")
    with open(tmp_path / "runs.csv", newline="", encoding="utf-8") as text:
        rows = list(csv.DictReader(text))
    assert [row["model"] for row in rows] == ["'" + name for name in risky] + plain
    assert (rows[0]["objective"], rows[0]["seconds"]) == ("-1.5", "")
    table.to_json(tmp_path / "runs.json")
    first = json.loads((tmp_path / "runs.json").read_text())[0]
    assert (first["model"], first["objective"], first["seconds"]) == ("=1+1", -1.5, None)


def timed(*rows):
    return Comparison(Run(model, "m", backend, status, "", seconds=time) for model, backend, status, time in rows)


def test_dataframe():
    pytest.importorskip("pandas")
    assert timed(("a", "qr", "optimal", 2.0)).to_dataframe().loc[0, "seconds"] == 2


def test_missing_extras_are_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        timed(("a", "qr", "optimal", 2.0)).plot()


def test_the_profile_counts_only_solved_models(pyplot):
    runs = timed(
        ("a", "qr", "optimal", 1), ("a", "cg", "optimal", 4), ("b", "qr", "error", 1), ("b", "cg", "optimal", 9)
    )
    qr, cg = runs.plot_profile().lines
    assert set(qr.get_ydata()) == {0.5}
    assert dict(cg.get_xydata()) == {1: 0.5, 4: 1, 6: 1}
    assert (qr.get_color(), cg.get_color()) == (colour("qr"), colour("cg"))
    assert [bar.get_height() for bar in runs.plot().patches] == pytest.approx([1, np.nan, 4, 9], nan_ok=True)


def test_every_backend_has_its_own_colour():
    assert len({colour(name) for name in [*BACKENDS, "auto", "mine"]}) == len(BACKENDS) + 2
    assert colour("givens+pivot") == colour("givens")


def test_the_command(file, tmp_path, capsys, pyplot):
    outputs = {option: tmp_path / f"out.{end}" for option, end in [("csv", "csv"), ("json", "json"), ("plot", "png")]}
    assert main(["compare", str(file), "--backends", "qr,givens", *(f"--{k}={v}" for k, v in outputs.items())]) == 0
    assert capsys.readouterr().out.count("optimal") == outputs["csv"].read_text().count('"optimal"') == 2
    assert [run["backend"] for run in json.loads(outputs["json"].read_text())] == ["qr", "givens"]
    assert outputs["plot"].read_bytes().startswith(b"\x89PNG")


def test_the_command_guards_its_input_and_reports_a_bad_file(file, tmp_path, capsys):
    assert main(["compare", str(file), "--csv", str(file)]) == 1
    assert "is also the input" in capsys.readouterr().err
    (tmp_path / "bad.mps").write_text("nonsense")
    assert main(["compare", str(tmp_path / "bad.mps"), str(file), "--backends", "qr"]) == 1
    out, error = capsys.readouterr()
    assert "optimal" in out
    assert error.lstrip("\n").startswith("ipm: error: bad: ")  # older versions of rich end their bar with a blank line


@pytest.fixture(scope="module")
def recording():
    return pickle.loads(pickle.dumps(ipm.record(generators.degenerate(3), backend="givens", presolve=False)))


def test_replay_tells_stable_backends_from_unstable_ones(recording):
    assert len(recording.steps) == recording.result.iterations + 1
    replay = recording.replay(["givens", "cholesky", failing(ArithmeticError("no pivot"))], damping=0)
    last = {row.backend: row for row in replay}
    assert last["givens"].epsilon < 1e-13
    assert last["givens"].forward_error < 1e-4 * last["cholesky"].forward_error
    assert last["givens"].rank == 12
    assert (last["failing"].epsilon, last["failing"].message) == (math.inf, "ArithmeticError: no pivot")


def test_replay_bare_and_refined(recording):
    bare, refined = (recording.replay("augmented", refine=refine, exact=False)[1] for refine in (False, True))
    assert refined.epsilon < 1e-14
    assert refined.epsilon <= bare.epsilon
    assert math.isnan(bare.forward_error)


def test_replay_follows_a_change_of_matrix(pyplot):
    recording = ipm.record(MODEL, "karmarkar", max_iterations=3, presolve=False)
    assert len({step.A.shape for step in recording.steps}) == 2
    replay = recording.replay("qr")
    assert max(row.forward_error for row in replay) < 1e-10
    assert list(replay.plot()[2].lines[0].get_ydata()) == [row.forward_error for row in replay]
