"""Every `case_` runs on three ranks, in one job, which is this file as a script."""

import signal
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from model_files import SCENARIOS, saved_smps
from mpi_processes import cases_of, mpiexec, needs_mpi, run_cases

import ipm
import problems
from ipm.checks.kkt import KKTCheck
from ipm.distributed import Part, read, solve
from ipm.distributed.balance import balanced, block_seconds
from ipm.distributed.linear_solver import RankLinearSolver
from ipm.distributed.parts import scatter
from ipm.distributed.standard_form import root_counted_once
from problems import Assembly, Model, generators
from projections import analyse
from projections.distributed.matrix import SplitMatrix
from projections.distributed.ranks import Ranks, joined
from projections.high_precision import HighPrecision
from projections.sparse.matrix import Matrix

INF = np.inf


def workshops(numbers, hours=10.0, demand=-INF):
    """A machine, bought at 1 a unit, caps each workshop's output. The workshops share the hours."""
    assembly = Assembly(Model([1.0], [[0.0]], row_lower=demand, row_upper=hours))
    for number in numbers:
        shop = Model([-3.0 - number], [[1.0]], row_upper=0.0, offset=0.5)
        assembly.add(shop, linking_columns=[[-1.0]], linking_rows=[[1.0]])
    return assembly.model()


class ShortMessages:
    """A communicator that refuses a message above 64 bytes, as MPI 3 does above 2 GiB."""

    def __init__(self, comm):
        self.comm, self.rank, self.size = comm, comm.rank, comm.size

    def __getattr__(self, name):
        def call(message, *arguments, **keywords):
            assert memoryview(message).nbytes <= 64
            return getattr(self.comm, name)(message, *arguments, **keywords)

        return call


def case_long_messages_go_in_pieces(comm):
    ranks, table = Ranks(ShortMessages(comm)), np.arange(35.0).reshape(5, 7)
    own = table * (comm.rank + 1)
    with mock.patch("projections.distributed.ranks._MESSAGE_BYTES", 64):
        assert (ranks.total(own) == 6 * table * ranks.leads).all()
        assert (ranks.broadcast(own.T) == table.T).all() and (ranks.largest(own) == 3 * table).all()
        assert np.array_equal(ranks.pass_up(own, 1), 2 * table if ranks.leads else None)
        assert np.array_equal(ranks.pass_down(own, 2), table if comm.rank == 2 else None)
        assert (ranks.hand_out(lambda rank: table * (rank + 1)) == own).all()
        assert np.array_equal(ranks.hand_in(own), [table, 2 * table, 3 * table] if ranks.leads else [])


def case_projections_equal_those_in_high_precision(comm):
    model, rng = generators.nested([4, 2], 2, 5), np.random.default_rng(0)
    m, n = model.A.shape
    d, c, rhs = 10 ** rng.uniform(-1, 1, n), rng.standard_normal(n), rng.standard_normal(m)
    exact = analyse(model.A, HighPrecision()).factor(d, 0.01).project(c, rhs)
    with joined(comm) as ranks:
        part, places = scatter(model if ranks.leads else None, ranks)
        own = root_counted_once(part.model, ranks)
        rows, columns = ((of > 0) | ranks.leads for of in (own.blocks.of_row, own.blocks.of_column))
        for backend in ("cholesky", "givens"):
            projector = RankLinearSolver(backend).analyse(SplitMatrix(Matrix(own.A, own.blocks), ranks))
            factor = projector.factor(d[places.columns], 0.01)
            p = factor.project(c[places.columns] * columns, rhs[places.rows] * rows, refine=False)
            assert factor.rank == m
            assert p.vector == pytest.approx(exact.vector[places.columns] * columns, abs=1e-10)
            assert p.complement == pytest.approx(exact.complement[places.columns] * columns, abs=1e-10)
            assert p.multipliers == pytest.approx(exact.multipliers[places.rows] * rows, abs=1e-9)


def case_only_auto_escalates_and_only_once(comm):
    with joined(comm) as ranks:
        own = root_counted_once(workshops([comm.rank]), ranks)
        for backend, expected in (("auto", [True, False, "givens"]), ("cholesky", [False, False, "cholesky"])):
            linear_solver = RankLinearSolver(backend)
            linear_solver.analyse(SplitMatrix(Matrix(own.A, own.blocks), ranks))
            assert [linear_solver.escalate("asked"), linear_solver.escalate("asked"), linear_solver.name] == expected


def case_both_projections_reach_the_optimum_of_a_banded_model(comm):
    model = generators.block_angular(4)
    for backend in ("cholesky", "givens"):
        result = solve(model if comm.rank == 0 else None, comm, backend=backend)
        assert (result.status, result.backend) == ("optimal", backend)
        assert result.objective == pytest.approx(model.optimum.objective, rel=1e-7)
        if comm.rank:
            assert result.x is None
        else:
            errors = KKTCheck(model).solution(result.x, result.row_duals).errors
            assert errors.worst <= 1e-8
            assert errors.gap == pytest.approx(result.errors.gap, abs=1e-13)


def case_ranks_give_their_own_blocks_and_one_has_none(comm):
    # The workshops make 5 each, for 5 − 3·5 − 3.5·5, and have offsets of ½.
    result = solve(Part(workshops([[], [0], [0.5]][comm.rank])), comm, backend="givens")
    assert result.objective == pytest.approx(-26.5, rel=1e-7)
    assert result.x == pytest.approx([5, 5] if comm.rank else [5], abs=1e-6)
    assert result.row_duals[0] == pytest.approx(-2.75, abs=1e-6)


def case_fixed_columns_free_rows_and_maximising(comm):
    A = [[1, 0, 1, 1, 1, 1], [1, 1, 1, 1, 1, 1], [0, 1, 1, 1, 0, 0], [1, 1, 0, 0, 1, 1]]
    blocks = problems.Blocks([-1, 0, 0], [0, 0, 1, 2], [0, 0, 1, 1, 2, 2])
    lower, upper = [0, 1, 0, 2, 0, 3], [INF, 1, INF, 2, INF, 3]
    model = Model([1, 1, 2, 1, 3, 1], A, None, [9, INF, 6, 7], lower, upper, offset=4, maximize=True, blocks=blocks)
    result = solve(model, comm)
    assert result.objective == pytest.approx(21, rel=1e-7)
    assert comm.rank or result.x == pytest.approx([0, 1, 1, 2, 3, 3], abs=1e-6)


def case_certificates_hold_for_the_whole_model(comm):
    infeasible = workshops(range(3), hours=INF, demand=7).replace(upper=[2, INF, INF, INF])
    result = solve(infeasible, comm)
    assert result.status == "infeasible"
    assert comm.rank or KKTCheck(infeasible).infeasibility_proof(result.certificate) is not None
    unbounded = workshops(range(3), hours=INF, demand=1)
    result = solve(unbounded, comm)
    assert result.status == "unbounded"
    assert comm.rank or KKTCheck(unbounded).ray_proof(result.certificate) is not None
    crossed = solve(unbounded.replace(upper=[INF, INF, INF, -1]), comm)
    assert (crossed.status, "crossed bounds" in crossed.message) == ("infeasible", True)


def case_far_bounds_hide_no_contradiction(comm):
    """Only the first block has far bounds. Its two rows add up to 0 ≤ −4."""
    A = [[2, 1, 0, 0, 0], [-2, -1, 0, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]]
    blocks = problems.Blocks([-1, 0, 0, 0], [1, 1, 2, 3], [1, 1, 1, 2, 3])
    for far in (1e9, 1e12):
        bounds = [-far, -far, -far, 0, 0], [far, far, far, 5, 5]
        assert (
            solve(Model([-3, -3, -2, 2, 1], A, None, [-1, -3, 1, 1], *bounds, blocks=blocks), comm).status
            == "infeasible"
        )


def case_a_rounding_error_is_not_infeasibility(comm):
    for hours, upper in ((0.3 - 0.1 - 0.2, INF), (10.0, 0.3 - 0.1 - 0.2)):
        result = solve(workshops(range(3), hours).replace(upper=[upper, INF, INF, INF]), comm)
        assert result.status == "optimal" and result.objective == pytest.approx(1.5, abs=1e-7)
    in_tiny_units = workshops(range(3), hours=INF, demand=7e-10).replace(upper=[2e-10, INF, INF, INF])
    assert solve(in_tiny_units, comm).status == "infeasible"


def case_each_rank_builds_only_its_scenarios(comm):
    with tempfile.TemporaryDirectory() as folder:
        path = saved_smps(Path(folder), SCENARIOS)
        part, whole = read(path, comm), problems.read(path)
    names = comm.allgather([name for name in part.model.column_names if "@" in name])
    assert sorted(name for own in names for name in own) == sorted(whole.column_names[1:])
    assert max(map(len, names)) < len(whole.c) - 1
    assert comm.allreduce(part.model.offset) == whole.offset


def case_a_limit_or_an_interrupt_on_one_rank_stops_all(comm):
    part, last = Part(workshops([comm.rank])), comm.rank == 2
    assert solve(part, comm, time_limit=0 if last else None).status == "time_limit"
    assert solve(part, comm, callback=lambda progress: last).status == "interrupted"
    result = solve(part, comm, callback=lambda progress: last and signal.raise_signal(signal.SIGINT))
    assert (result.status, result.iterations, len(result.x)) == ("interrupted", 0, 2)


def case_an_error_on_one_rank_is_raised_on_all(comm):
    def callback(progress):
        if comm.rank == 1 and progress.iteration == 1:
            raise KeyError("mine")

    with pytest.raises(KeyError, match="on rank 1 of 3"):
        solve(Part(workshops([comm.rank])), comm, callback=callback)
    with pytest.raises(FileNotFoundError):
        read("absent.mps", comm)
    with pytest.raises(RuntimeError, match="out of step"), joined(comm) as ranks:
        if comm.rank:
            ranks.sum(1)


def case_bad_input_is_named(comm):
    model = workshops([comm.rank])
    for given, options, cause in [
        (Part(workshops([comm.rank], hours=comm.rank)), {}, "ranks 0 and 1 differ in its row bounds"),
        (Part(model) if comm.rank else model, {}, "rank 0 did not"),
        (model.replace(hessian=np.eye(2)), {}, "Hessian"),
        (model, {"backend": "qr"}, "not distributed"),
        (model, {"method": "affine"}, "not distributed"),
        (model, {"tol": 1e-8 * (1 + comm.rank)}, "same on all ranks"),
    ]:
        with pytest.raises(ValueError, match=cause):
            solve(given, comm, **options)


def case_a_model_without_blocks_is_solved_with_a_warning(comm):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = solve(Model([1, 2], [[1, 1]], row_lower=3), comm)
    assert result.objective == pytest.approx(3, rel=1e-7)
    assert ["no blocks" in str(warning.message) for warning in caught] == [True] * (comm.rank == 0)


@pytest.fixture(scope="module")
def job():
    return mpiexec(3, __file__)


@needs_mpi
@pytest.mark.parametrize("case", cases_of(globals()))
def test_on_three_ranks(job, case):
    assert f"passed {case}\n" in job.stdout, job.stderr


def test_blocks_are_balanced_by_cost_not_by_count():
    owner = balanced(block_seconds(np.array([[10, 20, 50]] * 4 + [[40, 80, 200]])), 2)
    assert owner.tolist() == [1, 1, 1, 1, 0]


def test_a_part_needs_blocks():
    with pytest.raises(ValueError, match="needs `blocks`"):
        ipm.distributed.Part(Model([1.0]))


if __name__ == "__main__":
    run_cases(globals())
