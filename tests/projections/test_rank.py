from types import SimpleNamespace

import numpy as np
import pytest

import ipm
import projections
from problems import generators
from projections.rank import DeltaCondition, Never, Partition, RelativePivot, WithRankPolicy
from projections.testing import check_backend

MODEL = generators.degenerate(3, rank_loss=2)
BASIC = MODEL.optimum.x > 0
DECIDING = [RelativePivot(), DeltaCondition(), Partition()]


def rank(policy, small):
    return projections.analyse(MODEL.A, WithRankPolicy(policy)).factor(np.where(BASIC, 1, small)).rank


@pytest.mark.parametrize(
    ("policy", "ranks"),
    [
        (Never(), [12, 12, 12]),
        (RelativePivot(), [12, 12, 10]),
        (DeltaCondition(), [12, 12, 10]),
        (DeltaCondition(delta=1e-6, limit=0.1), [12, 10, 10]),
        (Partition(), [12, 10, 10]),
    ],
)
def test_each_policy_decides_in_its_own_time(policy, ranks):
    assert [rank(policy, small) for small in (0.1, 1e-6, 1e-12)] == ranks


@pytest.mark.parametrize("backend", ["givens", "cholesky"])
@pytest.mark.parametrize("policy", DECIDING)
def test_a_decision_gives_the_projection_of_the_limit(policy, backend):
    c, limit = np.ones(len(BASIC)), MODEL.A.toarray() * BASIC
    found = projections.project(MODEL.A, c, np.where(BASIC, 1, 1e-12), None, WithRankPolicy(policy, backend), False)
    assert found.vector == pytest.approx(c - np.linalg.pinv(limit, 1e-12) @ limit @ c, abs=1e-8)
    assert np.count_nonzero(found.multipliers == 0) == 2


def test_without_a_decision_the_backend_conforms():
    check_backend(WithRankPolicy(Never()))


def test_the_history_shows_the_decision():
    result = ipm.solve(MODEL, backend=WithRankPolicy(Partition()), presolve=False)
    assert (result.status, result.backend) == ("optimal", "givens+partition")
    assert (result.history[0].rank, result.history[-1].rank) == (12, 10)


def test_a_users_policy():
    assert rank(SimpleNamespace(name="mine", rows_to_drop=lambda A, d: {0, 5, 7}), 1.0) == 9
    with pytest.raises(ValueError, match="mine must list rows from 0 to 11"):
        rank(SimpleNamespace(name="mine", rows_to_drop=lambda A, d: [12]), 1.0)


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="rows_to_drop"):
        WithRankPolicy(Partition)
    with pytest.raises(ValueError, match="separation must lie between 1"):
        Partition(0.5)


def test_a_policy_needs_a_fixed_backend():
    with pytest.raises(ValueError, match="needs a fixed backend"):
        WithRankPolicy(Never(), "auto")
