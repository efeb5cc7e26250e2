"""The iteration table: plain lines in a pipe, and styled ones above a running clock on a terminal."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from ipm.history import Iteration

_HEADER = (
    f"{'iter':>4} {'primal objective':>16} {'dual objective':>16} {'primal':>7} {'dual':>7} {'mu':>7} "
    f"{'steps':>9} {'eps':>5} {'seconds':>7} backend"
)


def _line(step: Iteration) -> str:
    epsilon = "-" if math.isnan(step.epsilon) else f"{step.epsilon:.0e}"
    return (
        f"{step.iteration:4} {step.primal_objective:16.9e} {step.dual_objective:16.9e} {step.primal_residual:7.1e} "
        f"{step.dual_residual:7.1e} {step.mu:7.1e} {step.primal_step:4.2f} {step.dual_step:4.2f} "
        f"{epsilon:>5} {step.seconds:7.2f} {step.backend}"
    )


@contextmanager
def iteration_table(stream: TextIO | None = None) -> Iterator[Callable[[Iteration], None]]:
    """Gives a callback that prints each iteration, under a heading for each method."""
    method = None
    with _printer(stream or sys.stdout) as show:

        def add(step: Iteration) -> None:
            nonlocal method
            if step.method != method:
                method = step.method
                show(f"{method}\n{_HEADER}", "bold")
            show(_line(step), None)

        yield add


@contextmanager
def _printer(stream: TextIO) -> Iterator[Callable[[str, str | None], None]]:
    if not stream.isatty():
        yield lambda text, style: print(text, file=stream, flush=True)
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    console = Console(file=getattr(stream, "styled", stream), highlight=False, markup=False, soft_wrap=True)
    with Progress(SpinnerColumn(), "solving", TimeElapsedColumn(), console=console, transient=True) as clock:
        clock.add_task("", total=None)
        yield lambda text, style: console.print(text, style=style)
