"""What the interfaces to modelling tools share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, TextIO

import scipy.sparse as sp

from ipm.driver.solve import solve
from ipm.report.iteration_table import iteration_table
from ipm.result import Result
from ipm.runtime.monitor import Progress
from problems.model import Model, stored

NAME = "projection_ipm"
ROUGHLY_OPTIMAL = 1e-4  # the errors up to which a tool is told that an inaccurate solve has a solution
_NAMES_SHOWN = 5


@contextmanager
def needs(tool: str) -> Iterator[None]:
    """Wraps the imports of an optional package."""
    try:
        yield
    except ImportError as error:
        advice = f'pip install ".[{tool}]" in a clone of projection-ipm'
        raise ImportError(f"this interface needs a recent {tool} ({error}); run {advice}") from error


def solve_to_vertex(
    model: Model, options: Mapping[str, Any], log: TextIO | None = None, solve: Callable[..., Result] = solve
) -> Result:
    """For tools whose usual solvers end an LP at a vertex. The log gets what `verbose` prints, as the solve goes."""
    options = {"crossover": stored(model, "hessian") is None, **options}
    if log is None:
        return solve(model, **options)
    callback = options.pop("callback", None)
    with iteration_table(log) as show:

        def watch(progress: Progress) -> Any:
            show(progress)
            return callback and callback(progress)

        result = solve(model, callback=watch, **options)
    print(result.message, file=log, flush=True)
    return result


def log_file(path: Any) -> AbstractContextManager[TextIO | None]:
    return nullcontext() if path is None else open(path, "w", encoding="utf-8")


def integer_refusal(names: Sequence[str], remedy: str) -> str:
    listed = ", ".join(names[:_NAMES_SHOWN])
    if len(names) > _NAMES_SHOWN:
        listed += f" and {len(names) - _NAMES_SHOWN} more"
    return f"{NAME} cannot keep variables integer: {listed}. To solve the continuous relaxation, pass {remedy}."


def matrix_of_rows(rows: Sequence[Mapping[int, float]], columns: int) -> sp.csr_array:
    starts, indices, values = [0], list[int](), list[float]()
    for row in rows:
        indices += row.keys()
        values += row.values()
        starts.append(len(indices))
    return sp.csr_array((values, indices, starts), shape=(len(rows), columns), dtype=float)
