"""The optimisation: interior-point methods built on projections."""

from ipm import _installation  # noqa: F401

# isort: split
from typing import TYPE_CHECKING

from ipm import _moved, interfaces, methods
from ipm.driver.solve import solve
from ipm.history import Iteration
from ipm.result import Errors, Exact, Result, Status
from ipm.runtime.monitor import Progress
from ipm.vertex.basis import Basis
from problems.on_demand import on_demand as _on_demand

if TYPE_CHECKING:
    from ipm import distributed, experiments
    from ipm.analysis.derivative import Derivative, derivative
    from ipm.analysis.infeasible_subset import InfeasibleSubset, infeasible_subset
    from ipm.analysis.kinks import KinkWarning
    from ipm.analysis.least_violation import LeastViolation, least_violation
    from ipm.analysis.ranging import Ranging, ranging
    from ipm.batch.results import BatchResult
    from ipm.batch.solve import solve_batch
    from ipm.equality_qp.solve import EqualityQPResult, solve_equality_qp
    from ipm.experiments.comparison import compare
    from ipm.experiments.replay import record
    from ipm.interfaces.linprog import linprog
    from ipm.warm_start.solver import Solver
else:
    __getattr__, __dir__ = _on_demand(
        globals(),
        {
            "distributed": "distributed",
            "experiments": "experiments",
            "Derivative": "analysis.derivative",
            "derivative": "analysis.derivative",
            "KinkWarning": "analysis.kinks",
            "InfeasibleSubset": "analysis.infeasible_subset",
            "infeasible_subset": "analysis.infeasible_subset",
            "LeastViolation": "analysis.least_violation",
            "least_violation": "analysis.least_violation",
            "Ranging": "analysis.ranging",
            "ranging": "analysis.ranging",
            "BatchResult": "batch.results",
            "solve_batch": "batch.solve",
            "EqualityQPResult": "equality_qp.solve",
            "solve_equality_qp": "equality_qp.solve",
            "compare": "experiments.comparison",
            "record": "experiments.replay",
            "linprog": "interfaces.linprog",
            "Solver": "warm_start.solver",
        },
    )

_moved.keep_old_paths()

__all__ = [
    "Basis",
    "BatchResult",
    "Derivative",
    "EqualityQPResult",
    "Errors",
    "Exact",
    "InfeasibleSubset",
    "Iteration",
    "KinkWarning",
    "LeastViolation",
    "Progress",
    "Ranging",
    "Result",
    "Solver",
    "Status",
    "compare",
    "derivative",
    "distributed",
    "experiments",
    "infeasible_subset",
    "interfaces",
    "least_violation",
    "linprog",
    "methods",
    "ranging",
    "record",
    "solve",
    "solve_batch",
    "solve_equality_qp",
]
