"""Other solvers, on one thread at their default tolerances. The clock leaves out the conversion of the data."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import files
from importlib.util import find_spec
from time import perf_counter
from typing import Any

import numpy as np
import scipy.sparse as sp

from benchmarks.common import Outcome
from problems import Model

MOST_DENSE_ENTRIES = 2e7


def loaded_highs(model: Model, **options: Any) -> Any:
    import highspy

    highspy.Highs.resetGlobalScheduler(True)  # one that began with other threads would refuse our setting
    highs, (m, n), A = highspy.Highs(), model.A.shape, model.A.tocsr()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    highs.addVars(n, model.lower, model.upper)
    highs.changeColsCost(n, np.arange(n, dtype=np.int32), _sense(model) * model.c)
    highs.addRows(m, model.row_lower, model.row_upper, A.nnz, A.indptr[:-1], A.indices, A.data)
    return highs


def highs(model: Model, solver: str) -> Outcome:
    instance = loaded_highs(model, solver=solver, run_crossover="off")
    start = perf_counter()
    instance.run()
    return _outcome(model, start, instance.getModelStatus().name == "kOptimal", instance.getObjectiveValue())


@cache
def _clp_library() -> ctypes.CDLL:
    """CyLP's wheels carry Clp as a shared library. Its C interface leaves CyLP's own work off the clock."""
    path = next(file for file in files("cylp") or () if file.name.startswith(("libClp-", "libClp.")))
    library = ctypes.CDLL(str(path.locate()))
    numbers, indices = (np.ctypeslib.ndpointer(kind, flags="C") for kind in (np.float64, np.intc))
    library.Clp_loadProblem.argtypes = [ctypes.c_void_p, ctypes.c_int, ctypes.c_int, indices, indices, *[numbers] * 6]
    library.Clp_newModel.restype, library.Clp_objectiveValue.restype = ctypes.c_void_p, ctypes.c_double
    return library


def clp(model: Model) -> Outcome:
    """Clp chooses its own method. It counts as failing on a QP."""
    if model.hessian is not None:
        return 0.0, math.nan
    library, (m, n), A = _clp_library(), model.A.shape, model.A
    vectors = model.lower, model.upper, _sense(model) * model.c, model.row_lower, model.row_upper
    instance = ctypes.c_void_p(library.Clp_newModel())
    try:
        library.Clp_setLogLevel(instance, 0)
        pattern = A.indptr.astype(np.intc), A.indices.astype(np.intc)
        library.Clp_loadProblem(instance, n, m, *pattern, A.data, *map(np.nan_to_num, vectors))
        start = perf_counter()
        library.Clp_initialSolve(instance)
        return _outcome(model, start, library.Clp_status(instance) == 0, library.Clp_objectiveValue(instance))
    finally:
        library.Clp_deleteModel(instance)


def clarabel(model: Model) -> Outcome:
    import clarabel

    matrix = sp.vstack([model.A, sp.eye_array(len(model.c))], format="csr")
    low, high = np.append(model.row_lower, model.lower), np.append(model.row_upper, model.upper)
    kinds = [
        (low == high, 1, high),
        ((low < high) & (high < np.inf), 1, high),
        ((low < high) & (low > -np.inf), -1, low),
    ]
    rows = sp.csc_matrix(sp.vstack([sign * matrix[chosen] for chosen, sign, _ in kinds]))
    limits = np.concatenate([sign * bounds[chosen] for chosen, sign, bounds in kinds])
    equalities = int(np.sum(low == high))
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(limits) - equalities)]
    settings, objective = clarabel.DefaultSettings(), _objective(model)
    settings.verbose, settings.max_threads = False, 1
    start = perf_counter()
    solution = clarabel.DefaultSolver(*objective, rows, limits, cones, settings).solve()
    return _outcome(model, start, solution.status == clarabel.SolverStatus.Solved, solution.obj_val)


def piqp(model: Model) -> Outcome:
    import piqp

    A, fixed = sp.csr_matrix(model.A), model.row_lower == model.row_upper
    rows = A[fixed].tocsc(), model.row_lower[fixed], A[~fixed].tocsc(), model.row_lower[~fixed], model.row_upper[~fixed]
    solver, objective = piqp.SparseSolver(), _objective(model)
    start = perf_counter()
    solver.setup(*objective, *rows, model.lower, model.upper)
    return _outcome(model, start, solver.solve() == piqp.PIQP_SOLVED, solver.result.info.primal_obj)


def daqp(model: Model) -> Outcome:
    """DAQP takes dense matrices, so it counts as failing on a large model."""
    import daqp

    if len(model.c) * sum(model.A.shape) > MOST_DENSE_ENTRIES:
        return 0.0, math.nan
    arguments = daqp_arguments(model)
    start = perf_counter()
    x, _, flag, _ = daqp.solve(*arguments, iter_limit=10**7)
    seconds = perf_counter() - start
    curvature = 0 if model.hessian is None else x @ (model.hessian @ x) / 2
    return seconds, model.c @ x + curvature + model.offset if flag == 1 else math.nan


def daqp_arguments(model: Model) -> tuple[Any, ...]:
    low, high = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
    hessian = None if model.hessian is None else _sense(model) * model.hessian.toarray(order="C")
    kinds = np.where(low == high, 5, 0).astype(np.intc)  # 5 marks an equation
    return hessian, _sense(model) * model.c, model.A.toarray(order="C"), high.clip(max=1e30), low.clip(-1e30), kinds


def _sense(model: Model) -> int:
    return -1 if model.maximize else 1


def _objective(model: Model) -> tuple[Any, Any]:
    hessian = sp.csc_array((len(model.c), len(model.c))) if model.hessian is None else model.hessian
    return sp.csc_matrix(_sense(model) * sp.triu(hessian)), _sense(model) * model.c


def _outcome(model: Model, start: float, solved: bool, minimum: float) -> Outcome:
    return perf_counter() - start, _sense(model) * minimum + model.offset if solved else math.nan


_PEERS: dict[str, tuple[str, Callable[[Model], Outcome]]] = {
    "simplex": ("highspy", partial(highs, solver="simplex")),
    "ipx": ("highspy", partial(highs, solver="ipx")),
    "hipo": ("highspy", partial(highs, solver="hipo")),
    "hipdlp": ("highspy", partial(highs, solver="hipdlp")),
    "clp": ("cylp", clp),
    "clarabel": ("clarabel", clarabel),
    "piqp": ("piqp", piqp),
    "daqp": ("daqp", daqp),
}
PEERS = {name: solver for name, (package, solver) in _PEERS.items() if find_spec(package)}
