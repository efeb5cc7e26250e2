import gzip

import numpy as np
import pytest
from model_files import BLOCKS, CORE, INDEP, INF, SCENARIOS, TIME, assert_same, edited, read_strictly, saved, saved_smps

import problems
from problems.formats.smps import memory
from problems.formats.smps.program import StochasticProgram

EXPLICIT = "TIME\nPERIODS EXPLICIT\n T0\n T1\n T2\nROWS\n COST T0\n KEEP2 T2\n DEMAND2 T2\n BUDGET T0\n KEEP1 T1\n"
EXPLICIT += " DEMAND1 T1\nCOLUMNS\n BUY T0\n SELL1 T1\n LEFT T1\n SELL2 T2\nENDATA"


def by_name(model, values, axis="column_names"):
    return dict(zip(getattr(model, axis), values.tolist(), strict=True))


def entry(model, row, column):
    return model.A[model.row_names.index(row), model.column_names.index(column)]


def test_independent_variables_branch_at_their_periods(tmp_path):
    model = read_strictly(saved_smps(tmp_path))
    assert model.blocks.parent.tolist() == [-1, 0, 0, 1, 1, 2, 2]
    assert model.blocks.probability.tolist() == [1, 0.25, 0.75, 0.125, 0.125, 0.375, 0.375]
    assert model.blocks.of_column.tolist() == [0, 1, 1, 2, 2, 3, 4, 5, 6]
    assert model.c.tolist() == [1, -0.75, 0, -2.25, 0, -0.5, -1, -1.5, -3]
    assert model.row_upper.tolist() == [10, 0, 1, 0, 2] + [0, 5] * 4
    assert model.offset == 6
    assert [entry(model, "KEEP2@5", column) for column in ("LEFT@1", "LEFT@2", "SELL2@5")] == [0, -1, 1]
    assert entry(model, "KEEP1@2", "BUY") == -1


def test_blocks_fall_back_on_their_first_outcome_and_may_reach_later_periods(tmp_path):
    model = read_strictly(saved_smps(tmp_path, BLOCKS))
    assert model.blocks.parent.tolist() == [-1, 0, 0, 1, 2]
    assert entry(model, "KEEP2@3", "LEFT@1") == entry(model, "KEEP2@4", "LEFT@2") == -0.5
    assert (model.lower.tolist(), model.upper.tolist()) == ([0, 0, 0, 2, 0, 0, 0], [INF, 9, INF, 2, INF, INF, INF])


def test_scenarios_inherit_from_their_parents(tmp_path):
    model = read_strictly(saved_smps(tmp_path, SCENARIOS))
    assert model.blocks.parent.tolist() == [-1, 0, 0, 1, 1, 2]
    assert model.blocks.probability.tolist() == [1, 0.625, 0.375, 0.5, 0.125, 0.375]
    assert model.row_upper.tolist() == [10, 0, 1, 0, 2] + [0, 7] * 3
    assert model.c[-3:].tolist() == [-1, -1, -0.75]


def test_scenarios_from_the_root_share_the_core_until_they_branch(tmp_path):
    text = "STOCH\nSCENARIOS\n SC A 'ROOT' 0.5 T2\n B DEMAND2 1\n SC B ROOT 0.5 T2\nENDATA"
    model = read_strictly(saved_smps(tmp_path, text))
    assert model.blocks.parent.tolist() == [-1, 0, 1, 1]
    assert model.row_upper.tolist() == [10, 0, 4, 0, 1, 0, 5]


def test_new_entries_ranges_bounds_constants_and_modifiers(tmp_path):
    text = "STOCH\nINDEP DISCRETE\n BUY DEMAND2 3 1\n RANGES DEMAND2 2 T2 1\n FX BND LEFT 1 T1 1\n B COST -2 T1 0.5\n"
    text += (
        " B COST -4 T1 0.5\nINDEP DISCRETE ADD\n RHS DEMAND1 3 1\nBLOCKS DISCRETE MULTIPLY\n BL M 1\n SELL1 COST 2\n"
    )
    model = read_strictly(saved_smps(tmp_path, text + "ENDATA"))
    assert entry(model, "DEMAND2@4", "BUY") == 3
    assert by_name(model, model.row_lower, "row_names")["DEMAND2@3"] == 3
    assert by_name(model, model.row_upper, "row_names")["DEMAND1@2"] == 7
    assert by_name(model, model.lower)["LEFT@1"] == by_name(model, model.upper)["LEFT@2"] == 1
    assert (by_name(model, model.c)["SELL1@1"], model.offset) == (-3, 3)


def test_other_spellings_of_the_same_model(tmp_path):
    expected = read_strictly(saved_smps(tmp_path))
    assert_same(read_strictly(saved_smps(tmp_path, time=EXPLICIT)), expected)
    assert_same(read_strictly(saved_smps(tmp_path, time=edited(TIME, "BUDGET", "COST"))), expected)
    assert_same(read_strictly(saved_smps(tmp_path, INDEP.replace("T1", "").replace("T2", ""))), expected)
    files = {"b.mps": CORE.encode(), "b.TIME": TIME.encode(), "b.stoch.gz": gzip.compress(INDEP.encode())}
    for path in [saved(tmp_path, content, name) for name, content in files.items()]:
        assert_same(read_strictly(path), expected)


def test_a_model_written_beside_its_core_is_plain_mps(tmp_path):
    model = read_strictly(saved_smps(tmp_path))
    problems.write(model, tmp_path / "stock.mps")
    assert_same(read_strictly(tmp_path / "stock.mps"), model)


@pytest.mark.parametrize("stochastic", [INDEP, BLOCKS, SCENARIOS])
@pytest.mark.parametrize("subtrees", [[], [0], [1], [0, 1]])
def test_a_part_is_the_whole_without_the_other_subtrees(tmp_path, stochastic, subtrees):
    program = StochasticProgram(saved_smps(tmp_path, stochastic))
    whole, part = program.equivalent(), program.equivalent(subtrees)
    rows, columns = np.isin(whole.row_names, part.row_names), np.isin(whole.column_names, part.column_names)
    sides = whole.row_lower[rows], whole.row_upper[rows], whole.lower[columns], whole.upper[columns]
    assert_same(part, problems.Model(whole.c[columns], whole.A[rows][:, columns], *sides, offset=6), names=False)
    assert (1 + program.subtree_sizes()[subtrees].sum(axis=0)).tolist() == [*part.A.shape, part.A.nnz]


@pytest.mark.parametrize(
    ("text", "said", "probability"),
    [
        (edited(INDEP, "0.75", "0.5"), "add up to 0.75", [1, 0.25, 0.5, 0.125, 0.125, 0.25, 0.25]),
        (edited(SCENARIOS, "0.375", "0.25"), "add up to 0.875", [1, 0.625, 0.25, 0.5, 0.125, 0.25]),
        (edited(BLOCKS, "    B   ", "    RHS1"), "'RHS1' is not a column", [1, 0.25, 0.75, 0.25, 0.75]),
        (edited(BLOCKS, "T1", "T2"), "'T2' is too late", [1, 0.25, 0.75, 0.25, 0.75]),
        (edited(SCENARIOS, "SELL2 ", "SELL1 "), "'B' changes a period before", [1, 0.625, 0.375, 0.5, 0.125, 0.375]),
    ],
)
def test_ambiguity_is_reported(tmp_path, text, said, probability):
    with pytest.warns(problems.AmbiguityWarning, match=said):
        assert problems.read(saved_smps(tmp_path, text)).blocks.probability.tolist() == probability


MANY = "".join(f" B {row} {k} 0.001\n" for row in ("DEMAND1", "KEEP2", "DEMAND2") for k in range(1000))


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"stochastic": edited(INDEP, "DISCRETE", "NORMAL")}, "line 2: the distribution 'NORMAL'"),
        ({"stochastic": f"STOCH\nINDEP DISCRETE\n{MANY}ENDATA"}, "1000000000 scenarios, more than the limit"),
        ({"stochastic": edited(INDEP, "SELL2", "SELL9")}, "line 5: 'SELL9' is neither a column"),
        ({"stochastic": edited(INDEP, "DEMAND1", "DEMAND9")}, "line 3: row 'DEMAND9' is not in the core"),
        ({"stochastic": edited(INDEP, "0.25", "-0.25")}, "line 3: the probability '-0.25' is negative"),
        ({"stochastic": edited(INDEP, "DEMAND1", "BUDGET")}, "first period cannot be random"),
        ({"stochastic": edited(SCENARIOS, "B         A", "B         C")}, "line 5: the parent 'C'"),
        ({"stochastic": edited(INDEP, "ENDATA", "CHANCE\n G DEMAND1 0.9")}, "CHANCE is not supported"),
        ({"stochastic": edited(INDEP, "DISCRETE", "DISCRETE TIMES")}, "REPLACE, ADD, MULTIPLY, found 'TIMES'"),
        ({"stochastic": edited(INDEP, "DISCRETE", "DISCRETE ADD MULT")}, "at most one of"),
        ({"stochastic": "STOCH\nINDEP ADD\n UP BND LEFT 1 1\nENDATA"}, "no finite bound or range of 'LEFT' for ADD"),
        ({"stochastic": "STOCH\nINDEP MULT\n RNG KEEP1 2 1\nENDATA"}, "range of 'KEEP1' for MULTIPLY"),
        ({"stochastic": edited(BLOCKS, "UP BND       SELL1     9", "MI BND SELL1")}, "type 'MI' cannot be random"),
        ({"time": edited(EXPLICIT, " LEFT T1", " LEFT T1\n LEFT T2")}, "column 'LEFT' is listed in two periods"),
        ({"time": edited(TIME, "    SELL2", "PERIODS\n    SELL2")}, "line 5: PERIODS is given a second time"),
        ({"time": edited(TIME, "KEEP1", "KEEP9")}, "line 4: row 'KEEP9' is not in stock.cor"),
        ({"time": edited(TIME, "KEEP1", "DEMAND1")}, "row 'KEEP1' has an entry in column 'SELL1' of a later period"),
        ({"core": edited(CORE, "ENDATA", "QUADOBJ\n BUY BUY 1\nENDATA")}, "quadratic objective"),
    ],
)
def test_refusals(tmp_path, files, said):
    with pytest.raises(problems.FormatError, match=said):
        problems.read(saved_smps(tmp_path, **files))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(problems.FormatError, match=r"no time file beside it: looked for stock with \.tim"):
        problems.read(saved(tmp_path, CORE, "stock.cor"))


@pytest.mark.parametrize(
    ("membership", "limit_file"),
    [
        ("0::/slurm/job/step", "slurm/job/memory.max"),
        ("4:cpu:/other\n3:memory:/slurm/job", "memory/slurm/job/memory.limit_in_bytes"),
        ("3:memory:/docker/unseen", "memory/memory.limit_in_bytes"),
    ],
)
def test_the_size_is_held_against_the_limit_of_the_control_group(tmp_path, monkeypatch, membership, limit_file):
    monkeypatch.setattr(memory, "_MEMBERSHIP", saved(tmp_path, membership, "cgroup"))
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    (tmp_path / limit_file).parent.mkdir(parents=True)
    saved(tmp_path, "max\n", limit_file)
    assert len(problems.read(saved_smps(tmp_path)).blocks) == 7
    saved(tmp_path, "1024\n", limit_file)
    with pytest.raises(problems.FormatError, match="too much for the memory"):
        problems.read(saved_smps(tmp_path))


def one_section(header, *cards):
    return "\n ".join([f"STOCH\n{header}", *cards]) + "\nENDATA"


def sides(model, name):
    if name in model.row_names:
        return model.row_lower[i := model.row_names.index(name)], model.row_upper[i]
    return model.lower[j := model.column_names.index(name)], model.upper[j]


def with_section(section):
    return edited(CORE, "ENDATA", f"{section}\nENDATA")


def test_a_column_named_like_the_right_hand_side(tmp_path):
    text = one_section("INDEP DISCRETE", "B DEMAND1 7 1", "B KEEP1 -2 1")
    with pytest.warns(problems.AmbiguityWarning, match="'B' names more than one") as said:
        model = problems.read(saved_smps(tmp_path, text, TIME.replace("BUY", "B"), CORE.replace("BUY", "B")))
    assert [str(warning.message).split()[-1] for warning in said] == ["side", "column"]
    assert (sides(model, "DEMAND1@1"), entry(model, "DEMAND1@1", "B")) == ((-INF, 7), 0)
    assert (sides(model, "KEEP1@1"), entry(model, "KEEP1@1", "B")) == ((0, 0), -2)


def test_the_name_of_a_set_counts_before_the_usual_names(tmp_path):
    text, core = one_section("INDEP DISCRETE", "RHS DEMAND1 3 1"), with_section("RANGES\n RHS DEMAND1 1")
    assert sides(read_strictly(saved_smps(tmp_path, text, core=core)), "DEMAND1@1") == (1, 4)
    with pytest.warns(problems.AmbiguityWarning, match="taken for the right-hand side"):
        model = problems.read(saved_smps(tmp_path, text, core=edited(core, "    B    ", "    RHS  ")))
    assert sides(model, "DEMAND1@1") == (2, 3)


@pytest.mark.parametrize(
    ("header", "cards", "said", "name", "expected"),
    [
        ("INDEP DISCRETE ADD", ["RANGES DEMAND1 3 1"], "line 3: row 'DEMAND1' has no range", "DEMAND1@1", (1, 4)),
        ("INDEP DISCRETE", ["UP BND LEFT -2 1"], "line 3: column 'LEFT' has a negative upper", "LEFT@1", (-INF, -2)),
        ("BLOCKS", ["BL K T1 1", "B DEMAND1 1", "B DEMAND1 2"], "line 5: .* second value", "DEMAND1@1", (-INF, 2)),
        ("INDEP", ["B DEMAND2 1 T1 .5", "B DEMAND2 2 T2 .5"], "line 4: .* 'T2' was ignored", "DEMAND2@4", (-INF, 2)),
    ],
)
def test_a_doubtful_card_is_read_with_a_warning(tmp_path, header, cards, said, name, expected):
    with pytest.warns(problems.AmbiguityWarning, match=said):
        assert sides(problems.read(saved_smps(tmp_path, one_section(header, *cards))), name) == expected


def test_an_upper_bound_acts_in_each_outcome_as_it_would_in_the_core(tmp_path):
    text = one_section("INDEP DISCRETE", "UP BND LEFT -2 0.5", "UP BND LEFT 3 0.5")
    with pytest.warns(problems.AmbiguityWarning, match="negative upper"):
        model = problems.read(saved_smps(tmp_path, text, core=with_section("BOUNDS\n UP BND LEFT -1")))
    assert (sides(model, "LEFT@1"), sides(model, "LEFT@2")) == ((-INF, -2), (0, 3))
    model = read_strictly(saved_smps(tmp_path, text, core=with_section("BOUNDS\n LO BND LEFT -5")))
    assert (sides(model, "LEFT@1"), sides(model, "LEFT@2")) == ((-5, -2), (-5, 3))


@pytest.mark.parametrize(
    ("header", "card", "name", "expected"),
    [
        ("MULT", "B DEMAND1 3 1", "DEMAND1@1", (-INF, 12)),
        ("repl $ a remark", "B DEMAND1 3 1", "DEMAND1@1", (-INF, 3)),
        ("ADD", "B DEMAND1 -3.7 1", "DEMAND1@1", (-INF, 0.3)),
        ("ADD", "LO BND LEFT 2 1", "LEFT@1", (2, INF)),
    ],
)
def test_modifiers(tmp_path, header, card, name, expected):
    assert sides(read_strictly(saved_smps(tmp_path, one_section(f"INDEP DISCRETE {header}", card))), name) == expected


@pytest.mark.parametrize("periods", [("T1", ""), ("", "T1")])
@pytest.mark.parametrize(
    "cards",
    ["BLOCKS\n BL K {} .5\n B DEMAND2 1\n BL K {} .5\n B DEMAND2 2", "INDEP\n B DEMAND2 1 {} .5\n B DEMAND2 2 {} .5"],
)
def test_a_period_that_is_given_once_holds_for_all_outcomes(tmp_path, cards, periods):
    model = read_strictly(saved_smps(tmp_path, one_section(cards.format(*periods))))
    assert model.blocks.parent.tolist() == [-1, 0, 0, 1, 2]
    assert (sides(model, "DEMAND2@3"), sides(model, "DEMAND2@4")) == ((-INF, 1), (-INF, 2))


@pytest.mark.parametrize(
    ("time", "said", "columns"),
    [
        (edited(TIME, "BUY  ", "SELL1"), "line 3: column 'SELL1' is not the first", [1, 2, 1]),
        (edited(TIME, "BUDGET", "KEEP1"), "line 3: row 'KEEP1' is not the first", [1, 2, 1]),
        (edited(TIME, "SELL1", "BUY"), "line 4: column 'BUY' starts two periods", None),
        (edited(EXPLICIT, " LEFT T1", " LEFT T1\n LEFT T1"), "column 'LEFT' is listed twice", [1, 2, 1]),
    ],
)
def test_a_doubtful_time_file(tmp_path, time, said, columns):
    core = CORE if columns else edited(CORE, "1   BUDGET    1", "1")
    with pytest.warns(problems.AmbiguityWarning) as warnings:
        model = problems.read(saved_smps(tmp_path, "STOCH\nENDATA", time, core))
    assert said in str(warnings[0].message)
    assert np.bincount(model.blocks.of_column).tolist() == (columns or [0, 3, 1])
