import dataclasses

from benchmarks import stress


def test_a_slice_has_no_false_claim_and_is_settled(capsys):
    assert stress.main(["--count", "120"]) == 0
    assert "0 false claims" in capsys.readouterr().out


def test_a_wrong_answer_is_noticed():
    known = stress.case(0)
    assert stress.verdict(dataclasses.replace(known, objective=known.objective + 1))[0] == "false"
    assert stress.verdict(dataclasses.replace(known, status="unbounded"))[0] == "false"
    assert stress.verdict(known, presolve=False, max_iterations=0)[0] == "unsettled"
