import ast
import csv
import gzip
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import ipm
import problems
from ipm.cli import main, proof
from ipm.cli.floats import wrong_float
from ipm.cli.solution import write_solution
from ipm.cli.solution_reader import read_claim

pytest.importorskip("gmpy2")

MODELS = {
    "optimal": "max\n x + 0.1 y + 2\nst\n one: 3 x + y <= 1\n two: x - 4 y <= 0\nend",
    "infeasible": "min\n x\nst\n low: 3 x + 3 y >= 1e-30\n high: x + y <= 0\nbounds\n x free\nend",
    "unbounded": "max\n 1e-30 x\nst\n gap: 3 x - 7 y = 1\nend",
}


@pytest.fixture
def solved(tmp_path, capsys):
    def solved(status, name, flag="--exact"):
        model, solution = tmp_path / "model.lp", tmp_path / name
        model.write_text(MODELS.get(status, status))
        main(["solve", *flag.split(), str(model), "-q", "-o", str(solution)])
        capsys.readouterr()
        return str(model), solution

    return solved


@pytest.mark.parametrize("name", ["s.json", "s.csv", "s.txt", "s.sol.gz"])
@pytest.mark.parametrize("status", MODELS)
def test_what_is_written_is_verified(solved, capsys, status, name):
    model, solution = solved(status, name)
    assert main(["verify", model, str(solution)]) == 0
    assert capsys.readouterr().out == f"proved {status} in rational arithmetic\n"
    if status == "optimal":
        assert b"4/13" in (gzip.decompress if name.endswith(".gz") else bytes)(solution.read_bytes())


@pytest.mark.parametrize(
    ("status", "part", "wrong", "cause"),
    [
        ("optimal", "x", {"x": f"{4 * 10**40 + 1}/{13 * 10**40}"}, "x violates a bound of row 'one'"),
        ("optimal", "x", {"y": "-1", "x": "-4"}, "x violates a bound of column 'x'"),
        ("optimal", "x", {"x": f"{4 * 10**40 - 1}/{13 * 10**40}"}, "the duals do not show"),
        ("optimal", "row_duals", {"one": "1"}, "the duals do not show"),
        ("optimal", "row_duals", {"two": "-1"}, "the duals do not show"),
        ("optimal", "objective", "2", "the objective is not that of x"),
        ("infeasible", "certificate", {"low": "1/4"}, "can be met"),
        ("infeasible", "certificate", {"low": "0", "high": "0"}, "can be met"),
        ("unbounded", "certificate", {"y": "1"}, "the ray meets a bound of row 'gap'"),
        ("unbounded", "certificate", {"x": "0", "y": "0"}, "does not improve"),
        ("unbounded", "x", {"x": "0"}, "x violates"),
    ],
)
def test_a_false_claim_is_refuted(solved, capsys, status, part, wrong, cause):
    model, solution = solved(status, "s.json")
    document = json.loads(solution.read_text())
    document["exact"][part] = wrong if part == "objective" else document["exact"][part] | wrong
    solution.write_text(json.dumps(document))
    assert main(["verify", model, str(solution)]) == 8
    assert cause in capsys.readouterr().out


@pytest.mark.parametrize("name", ["s.json", "s.csv", "s.txt"])
@pytest.mark.parametrize(
    ("status", "field", "cause"),
    [
        ("optimal", "objective", "value of the objective"),
        ("optimal", "x", "value of column 'x'"),
        ("optimal", "row_duals", "dual of row 'one'"),
        ("optimal", "reduced_costs", "dual of column 'x'"),
        ("optimal", "activities", "value of row 'one'"),
        ("infeasible", "certificate", "certificate of row 'low'"),
        ("unbounded", "certificate", "certificate of column 'x'"),
    ],
)
def test_a_false_float_is_named(solved, capsys, name, status, field, cause):
    path, solution = solved(status, name)
    model = problems.read(path)
    result = ipm.solve(model, exact=True)
    if field == "activities":
        model = model.replace(A=model.A * (1 + 1e-12))
    else:
        result = replace(result, **{field: getattr(result, field) + 1e-12})
    write_solution(solution, model, result)
    assert main(["verify", path, str(solution)]) == 8
    assert f"not proved {status}: the {cause} is written as" in capsys.readouterr().out


@pytest.mark.parametrize(("digits", "code"), [(15, 0), (9, 8)])
@pytest.mark.parametrize(
    ("separator", "point", "name"), [(";", ",", "t.csv"), ("\t", ".", "t.txt"), (",", ".", "t.csv")]
)
def test_a_table_saved_by_a_spreadsheet(solved, capsys, separator, point, name, digits, code):
    model, solution = solved("optimal", "s.csv")
    records = map(reversed, csv.reader(solution.read_text().splitlines(), quoting=csv.QUOTE_NONNUMERIC))
    lines = [
        [cell if isinstance(cell, str) else f"{cell:.{digits}G}".replace(".", point) for cell in r] for r in records
    ]
    text = "\r\n".join(map(separator.join, [["The plan"], *lines, [""] * 8]))
    (saved := solution.with_name(name)).write_bytes(text.encode("utf-8-sig"))
    assert main(["verify", model, str(saved)]) == code
    assert ("fewer than 15 digits" if code else "proved optimal in") in capsys.readouterr().out


def test_binary_numbers_are_another_model(solved):
    model, solution = solved("optimal", "s.txt", "--exact-binary")
    assert main(["verify", model, str(solution)]) == 8
    assert main(["verify", model, str(solution), "--binary"]) == 0


@pytest.mark.parametrize("name", ["s.json", "s.csv", "s.txt"])
def test_crossed_bounds_need_no_certificate(solved, name):
    model, solution = solved("min\n x\nst\n r: x >= 0\nbounds\n 2 <= x <= 1\nend", name)
    assert main(["verify", model, str(solution)]) == 0
    Path(model).write_text("min\n x\nst\n r: x >= 0\nend")
    assert main(["verify", model, str(solution)]) == 8


@pytest.mark.parametrize("name", ["s.json", "s.csv", "s.txt"])
def test_a_file_that_proves_nothing_is_an_error_with_a_cause(solved, capsys, name):
    model, solution = solved("optimal", name)
    good, rounded = solution.read_text(), solved("optimal", name, "")[1].read_text()
    for text, cause in [
        (rounded, "no exact answer"),
        (good.replace("4/13", "4/0"), "'4/0' is not a whole number or a fraction"),
        (good.replace("two", "six"), "no fraction for the row 'two'"),
        (good.replace("optimal", "best"), "its status 'best' is none of optimal, infeasible, unbounded"),
        ("", "it is empty"),
        ("[1]\n2", str(solution)),
    ]:
        solution.write_text(text)
        assert main(["verify", model, str(solution)]) == 1
        assert cause in capsys.readouterr().err


@pytest.mark.parametrize("name", ["s.json", "s.csv", "s.txt"])
def test_odd_names_and_long_numbers_come_back(tmp_path, name):
    names = ["=1+1", "a b", "a b", "# row", "", "two\nlines", "'x", *(f"x{k}" for k in range(13))]
    A = [[(i == j) * 3 - (i == j + 1) * 1e-250 for j in range(20)] for i in range(20)]
    model = problems.Model([1] * 20, A, [1] + [0] * 19, [1] + [0] * 19, row_names=names, column_names=names)
    write_solution(tmp_path / name, model, result := ipm.solve(model, exact=True))
    assert result.exact.x[-1].denominator > 10**4300
    claim = read_claim(tmp_path / name, model)
    assert wrong_float(model, claim) is None
    assert claim.vectors == {"x": result.exact.x, "row_duals": result.exact.row_duals}


def test_the_check_needs_neither_gmpy2_nor_the_solver(solved):
    imported = ast.walk(ast.parse(Path(proof.__file__).read_text(encoding="utf-8")))
    modules = [node.module for node in imported if isinstance(node, ast.ImportFrom)]
    assert "problems" in modules and not [module for module in modules if module.startswith(("ipm", "projections"))]
    model, solution = solved("optimal", "s.csv")
    program = """
import sys
sys.modules["gmpy2"] = None
import ipm.cli, ipm.refine.refinement
print(ipm.cli.main(["verify", *sys.argv[1:]]), ipm.cli.main(["solve", "--exact", "-q", sys.argv[1]]))
"""
    run = subprocess.run([sys.executable, "-c", program, model, solution], capture_output=True, text=True)
    assert run.stdout.endswith("0 1\n") and "pip install 'projection-ipm[exact]'" in run.stderr


def test_the_benchmark_runs_on_a_folder(tmp_path, capsys):
    benchmark = pytest.importorskip("benchmarks.exact")
    (tmp_path / "plan.lp").write_text(MODELS["optimal"])
    benchmark.main([str(tmp_path)])
    assert ["settled", "1", "1"] in [line.split()[:3] for line in capsys.readouterr().out.splitlines()]
