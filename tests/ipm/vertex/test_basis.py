import pytest
from small_lps import random_lp

import ipm
import problems
from ipm import Basis
from problems import Model

MODEL = Model(
    [1, 1, 1], [[1, 1, 0], [0, 1, 1]], 1, 2, 0, 4, row_names=["a row", "b"], column_names=["x 1", "y", "a_long_name"]
)


def read(tmp_path, text):
    (tmp_path / "start.bas").write_text(text)
    return Basis.read(tmp_path / "start.bas", MODEL)


def test_a_basis_survives_its_file(tmp_path):
    for model in MODEL, *map(random_lp, range(25)):
        basis = ipm.solve(model, "dual-simplex").basis
        basis.write(tmp_path / "optimal.bas.gz")
        assert Basis.read(tmp_path / "optimal.bas.gz", model) == basis


def test_the_file_follows_the_mps_convention(tmp_path):
    basis = Basis(["basic", "lower", "upper"], ["upper", "basic"])
    basis.write(tmp_path / "plain.bas")
    assert (tmp_path / "plain.bas").read_text() == "NAME\n XU x0        r0\n UL x2\nENDATA\n"
    assert read(tmp_path, "NAME  other\n* remark\n XU x 1       a row\n LL y\n UL a_long_name 4.0\nENDATA\n") == basis


def test_highs_finds_the_written_basis_optimal(tmp_path):
    highspy = pytest.importorskip("highspy")
    states = {"basic": "kBasic", "lower": "kLower", "upper": "kUpper", "zero": "kZero"}
    model = problems.generators.lot_sizing(5, 6, 2)
    result = ipm.solve(model, crossover=True)
    problems.write(model, tmp_path / "model.mps")
    result.basis.write(tmp_path / "model.bas")
    basis, theirs = Basis.read(tmp_path / "model.bas", problems.read(tmp_path / "model.mps")), highspy.HighsBasis()
    theirs.col_status = [getattr(highspy.HighsBasisStatus, states[state]) for state in basis.columns]
    theirs.row_status = [getattr(highspy.HighsBasisStatus, states[state]) for state in basis.rows]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "model.mps"))
    highs.setBasis(theirs)
    highs.run()
    assert highs.getInfo().simplex_iteration_count == 0
    assert highs.getSolution().col_value == pytest.approx(result.x, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NAME\n XU z b\nENDATA", "line 2: the model has no column 'z'"),
        ("NAME\n XU y b\n XL a_long_name b\nENDATA", "line 3: row 'b' appears twice"),
        ("NAME\n XU y\nENDATA", "line 2: expected XL or XU"),
        ("NAME\nROWS\n", "line 2: expected"),
        ("NAME\n UL y\n", "without ENDATA"),
    ],
)
def test_a_fault_in_a_file_is_located(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("columns", "rows", "message"),
    [
        (["basic"], ["basic"], "has 2"),
        (["basically"], ["lower"], r"columns\[0\] is 'basically'"),
        ("basic", [], "list"),
    ],
)
def test_an_impossible_basis_is_refused(columns, rows, message):
    with pytest.raises(ValueError, match=message):
        Basis(columns, rows)
