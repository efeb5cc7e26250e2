import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from model_files import MPS, SAMPLE, assert_same, edited, read_strictly, saved, saved_smps

import ipm
import problems
from ipm.cli import main
from ipm.cli.common import ExitCode

BAKERY = Path(problems.__file__).parent / "examples" / "bakery.mps"
INFEASIBLE = "min\n x\nst\n low: x + y >= 2\n high: x + y <= 1\nend"
UNBOUNDED = "max\n x\nst\n gap: x - y <= 1\nend"
COMMAND = [sys.executable, "-m", "ipm", "solve", BAKERY]


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def test_the_example_is_solved_with_plain_lines_in_a_pipe():
    done = subprocess.run(COMMAND, capture_output=True, text=True, check=True)
    assert "primal objective" in done.stdout
    assert "BAGUETTE" in done.stdout
    assert float(done.stdout.rpartition("\nobjective")[2].split()[0]) == pytest.approx(964)
    assert "\x1b" not in done.stdout
    assert not done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdout")
def test_a_solution_sent_to_redirected_output_does_not_replace_that_file(tmp_path):
    with open(tmp_path / "log", "w") as log:
        subprocess.run([*COMMAND, "-o", "/dev/stdout"], stdout=log, check=True)
    text = (tmp_path / "log").read_text()
    assert text.index("primal objective") < text.index("# status optimal") < text.index("iterations ")


def test_json_is_all_that_is_printed(run, tmp_path):
    code, out, _ = run("solve", BAKERY, "--json", "--solution", tmp_path / "s.json")
    result = json.loads(out)
    assert (code, result["status"], result["certificate"]) == (0, "optimal", None)
    assert result["x"] == pytest.approx({"BREAD": 24, "BAGUETTE": 14, "BRIOCHE": 12, "TART": 12})
    assert (result["row_duals"]["FLOUR"], result["row_activities"]["OVEN"]) == pytest.approx((2.125, 43))
    assert json.loads((tmp_path / "s.json").read_text()) == result


def test_names_in_a_solution_stay_text_in_a_spreadsheet(run, tmp_path):
    risky = ['=HYPERLINK("a")', "+a", "-a", "@a", "＝a", "#N/A", "'a", "007", "1E5", "MAR1", "TRUE", "2026-01-01T10:00"]
    names = [*risky, "a;=1+1", "x1", "t1", "MARKET"]
    columns = "".join(f" {name} cost 1 =row 1\n" for name in names)
    path = saved(tmp_path, f"NAME\nROWS\n N cost\n G =row\nCOLUMNS\n{columns}RHS\n rhs =row 1\nENDATA\n")
    run("solve", path, "-o", tmp_path / "s.csv")
    with open(tmp_path / "s.csv", newline="", encoding="utf-8") as table:
        cells = [record["name"] for record in csv.DictReader(table)]
    assert cells == ["optimal", *("'" + name for name in risky), *names[len(risky) :], "'=row"]
    assert '"a;=1+1"' in (tmp_path / "s.csv").read_text(encoding="utf-8")


def test_solution_files(run, tmp_path):
    path = saved(tmp_path, BAKERY.read_text().replace("TART", 'T,"A'))
    run("solve", path, "-o", tmp_path / "s.csv")
    with open(tmp_path / "s.csv", newline="") as table:
        tart = {record["name"]: record for record in csv.DictReader(table)}['T,"A']
    assert (float(tart["value"]), float(tart["dual"])) == pytest.approx((12, 31 / 3))
    run("solve", path, "-o", tmp_path / "s.sol")
    lines = {line.split()[0]: line.split()[1:] for line in (tmp_path / "s.sol").read_text().splitlines()}
    assert list(map(float, lines["LABOUR"])) == pytest.approx([40, 5])


@pytest.mark.parametrize(
    ("text", "code", "names"), [(INFEASIBLE, 3, ["low", "high"]), (UNBOUNDED, 4, ["x", "y"])], ids=["none", "ray"]
)
def test_certificates_are_given_by_name(run, tmp_path, text, code, names):
    returned, out, _ = run("solve", saved(tmp_path, text, "m.lp"), "--json", "-o", tmp_path / "s.txt")
    result = json.loads(out, parse_constant=pytest.fail)
    assert (returned, result["objective"], list(result["certificate"])) == (code, None, names)
    assert result["certificate"][names[0]] > 0
    assert "certificate" in (tmp_path / "s.txt").read_text()


def test_a_file_without_a_sense_can_be_maximised(run, tmp_path):
    path = saved(tmp_path, edited(BAKERY.read_text(), "OBJSENSE\n    MAX\n", ""))
    assert json.loads(run("solve", path, "--json", "--maximize")[1])["objective"] == pytest.approx(964)


def test_info_gives_the_cost_of_a_backend_for_which_the_hessian_is_lifted(run, tmp_path):
    out = run("info", saved(tmp_path, "min\n [ x^2 + x*y + y^2 ]/2\nst\n x + y >= 1\nend", "m.lp"))[1]
    assert "givens" in out and "givens     not available" not in out


def test_options_reach_the_solver(run):
    assert json.loads(run("solve", BAKERY, "--json", "--backend", "qr", "--threads", 1)[1])["backend"] == "qr"
    assert "homogeneous" in run("solve", BAKERY, "--method", "homogeneous", "--no-presolve", "--tol", 1e-4)[1]
    assert run("solve", BAKERY, "--max-iterations", 1)[0] == 6
    assert run("solve", BAKERY, "--time-limit", 0)[0] == 7
    assert "primal objective" not in run("solve", BAKERY, "--quiet")[1]
    assert set(ipm.Status) <= set(ExitCode.__members__)


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["solve", "absent.mps"], 1, "absent.mps: No such file"),
        (["solve", "bad.mps"], 1, "bad.mps, line 12: 'oops' is not a number"),
        (["solve", "model.mps", "--tol", "7"], 1, "tol must"),
        (["solve", "model.mps", "-o", "model.mps"], 1, "is also the input"),
        (["solve", "model.mps", "-o", "absent/s.txt"], 1, "no folder absent"),
        (["solve", "model.mps", "--backend", "choleski"], 2, "cholesky"),
        (["convert", "model.mps", "model.txt"], 1, "the extension must be"),
        ([], 2, "solve"),
    ],
)
def test_a_mistake_is_one_line(run, tmp_path, monkeypatch, arguments, code, said):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, edited(MPS, "1.0E2", "oops"), "bad.mps")
    path = saved(tmp_path, MPS)
    returned, _, error = run(*arguments)
    assert (returned, error.count("\n"), path.read_text()) == (code, 1, MPS)
    assert said in error


def test_convert_passes_on_warnings(run, tmp_path):
    code, _, error = run("convert", saved(tmp_path, edited(MPS, "ENDATA", "")), tmp_path / "out.lp.gz")
    assert (code, error.count("\n")) == (0, 1)
    assert error.startswith("ipm: warning: ")
    assert_same(read_strictly(tmp_path / "out.lp.gz"), SAMPLE)


def test_info(run, tmp_path):
    code, out, error = run("info", saved(tmp_path, edited(MPS, "1.0E2", "1e-12")))
    assert code == 0
    assert "1 equalities, 1 bounded below, 1 bounded above" in out
    assert "1.0e-12   3.0e+00" in out
    assert "\naugmented " in out
    assert "bad scaling: the matrix entries span 12 orders" in error
    assert "2 blocks linked by 1 row and 1 column" in run("info", saved_smps(tmp_path))[1]


@pytest.mark.parametrize(
    "text", ["min\nst\nend", "min\n x\nend", "min\nst\n 0 >= 1\nend", "min\nbounds\n 2<=x<=1\nend"]
)
def test_models_with_next_to_nothing_in_them(run, tmp_path, text):
    path = saved(tmp_path, text, "m.lp")
    assert run("info", path)[::2] == (0, "")
    assert run("solve", path, "-o", tmp_path / "s.csv")[::2] == (3 if "1" in text else 0, "")


def test_spy_picture(run, tmp_path):
    pytest.importorskip("matplotlib")
    assert run("info", saved_smps(tmp_path), "--spy", tmp_path / "spy.png")[0] == 0
    assert (tmp_path / "spy.png").read_bytes().startswith(b"\x89PNG")


def test_version(run):
    code, out, _ = run("--version")
    assert (code, out.split()[0]) == (0, "projection-ipm")


@pytest.mark.parametrize(("named", "others"), [("model.dec", []), ("model.tim", ["model.sto"])])
def test_a_file_that_is_read_with_the_named_one_is_not_overwritten(run, tmp_path, named, others):
    path = saved(tmp_path, MPS)
    for name in (named, *others):
        (tmp_path / name).touch()
    code, _, error = run("convert", str(tmp_path / named), str(path))
    assert (code, path.read_text()) == (1, MPS) and "is also the input" in error


@pytest.mark.parametrize("flags", [("solve", "-o", "--write-basis"), ("compare", "--csv", "--json")])
def test_two_outputs_cannot_share_a_file(run, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    code, _, error = run(flags[0], BAKERY, flags[1], "out", flags[2], tmp_path / "out")
    assert (code, os.listdir()) == (1, []) and "named for two outputs" in error


def test_two_outputs_may_share_a_device(run):
    assert run("solve", BAKERY, "-o", os.devnull, "--write-basis", os.devnull)[0] == 0


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), RuntimeError("latex is missing")])
@pytest.mark.parametrize("command", [("info", "--spy"), ("compare", "--backends", "qr", "--plot")])
def test_a_picture_that_fails_leaves_the_old_one(run, tmp_path, monkeypatch, command, failure):
    def fail_midway(self, target, **options):
        (target if hasattr(target, "write") else open(target, "wb")).write(b"half")  # noqa: SIM115
        raise failure

    monkeypatch.setattr(pytest.importorskip("matplotlib.figure").Figure, "savefig", fail_midway)
    old = saved(tmp_path, "old", "picture.svg")
    code, _, error = run(*command, old, BAKERY)
    assert (code, old.read_text(), os.listdir(tmp_path)) == (1, "old", [old.name]) and failure.args[-1] in error


@pytest.mark.parametrize(
    ("command", "bounds"),
    [("ranging", {}), ("solve", {}), ("iis", {"lower": 2})]
    + [(command, {"lower": 2, "upper": 1}) for command in ("solve", "ranging", "info")],
)
def test_control_characters_in_names_are_spelt_out(run, tmp_path, command, bounds):
    model = problems.Model([1], [[1]], row_upper=1, column_names=["a\x1b[2J\x9b\u202e\r"], row_names=["r\ns"], **bounds)
    problems.write(model, tmp_path / "m.mps")
    printed = "".join(run(command, tmp_path / "m.mps")[1:])
    assert r"a\x1b[2J\x9b\u202e" in printed and printed.replace("\n", "").isprintable() and "r\ns " not in printed
