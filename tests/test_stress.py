import dataclasses

import pytest

from benchmarks import stress


def test_a_slice_has_no_false_claim_and_is_settled(capsys):
    assert stress.main(["--count", "120"]) == 0
    assert "0 false claims" in capsys.readouterr().out


def test_a_wrong_answer_is_noticed():
    known = stress.case(0)
    assert stress.verdict(dataclasses.replace(known, objective=known.objective + 1))[0] == "false"
    assert stress.verdict(dataclasses.replace(known, status="unbounded"))[0] == "false"
    assert stress.verdict(known, presolve=False, max_iterations=0)[0] == "unsettled"


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("kind", ["infeasible", "unbounded", "doubly infeasible"])
def test_no_claim_is_false_when_every_row_and_column_has_a_unit_of_its_own(kind, quadratic):
    first = len(stress.KINDS) * stress.UNITS.index("all") + stress.KINDS.index(kind)
    numbers = range(first, 2000, len(stress.KINDS) * len(stress.UNITS))
    assert [number for number in numbers if stress.verdict(stress.case(number, quadratic))[0] == "false"] == []
