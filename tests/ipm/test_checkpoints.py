"""Long work must reach checkpoints, where the time limit and Ctrl-C take effect. It is counted here, never timed."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

from ipm.checks.kkt import KKTCheck
from ipm.methods import DualSimplex
from ipm.refine.rationals import AT_ONCE, RationalMatrix, Rationals, as_decimal
from ipm.simplex.simplex import Simplex
from problems import Model
from projections.base import memory
from projections.base.checkpoints import at_checkpoints
from projections.lu import Columns
from projections.lu.options import Variant


class Stopped(Exception):
    pass


def stop():
    raise Stopped


def test_a_slice_of_dear_pivots_has_checkpoints_and_survives_a_stop():
    rng = np.random.default_rng(0)
    A = rng.random((300, 900))
    simplex = Simplex(KKTCheck(Model(1 + rng.random(900), A, A @ rng.random(900))), 1e-8, DualSimplex())
    seen = []

    def hook():
        seen.append((simplex._slices, simplex.pivots.iterations))
        if len(seen) > 1 and seen[-1][0] == seen[-2][0] and seen[-1][1] > seen[-2][1]:
            raise Stopped

    with at_checkpoints(hook), pytest.raises(Stopped):
        list(simplex.solve("slack"))
    with pytest.raises(StopIteration) as end:
        again = simplex.solve(simplex.tableau.basis())
        while True:
            next(again)
    assert end.value.value.checked.errors.worst < 1e-9


@pytest.mark.parametrize("has_room", [True, False], ids=["dense corner", "no room for it"])
def test_a_long_elimination_can_be_stopped_and_done_again(monkeypatch, has_room):
    size, rng = 1300 if has_room else 400, np.random.default_rng(0)
    if not has_room:
        monkeypatch.setattr(memory, "memory_bytes", lambda: 0)
    B, x = rng.standard_normal((size, size)), rng.standard_normal(size)
    factors, arguments = Variant().factors(size), (Columns(sp.csc_array(B)), np.arange(size, dtype=np.int32))
    with at_checkpoints(stop), pytest.raises(Stopped):
        factors.factorise(*arguments)
    assert factors.worn
    factors.factorise(*arguments)
    assert factors.solve_dense(B @ x) == pytest.approx(x, abs=1e-6)


def test_rational_arithmetic_takes_a_few_entries_at_a_time():
    A = np.random.default_rng(0).integers(1, 10**9, (100, 200)) / 1000
    A[7] = 0
    calls = []
    with at_checkpoints(lambda: calls.append("reading")):
        matrix = RationalMatrix.of_floats(sp.csc_array(A), as_decimal)
    with at_checkpoints(lambda: calls.append("product")):
        sums = matrix @ Rationals(np.ones(200, dtype=object))
    assert min(calls.count("reading"), calls.count("product")) >= A.size // AT_ONCE > 1
    expected = [sum(Fraction(str(entry)) for entry in row) for row in A.tolist()]
    assert [Fraction(numerator, sums.denominator) for numerator in sums.numerators] == expected
