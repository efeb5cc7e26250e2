"""The stages that run PDHG."""

from __future__ import annotations

from dataclasses import dataclass

from ipm.driver.context import Context
from ipm.methods import PDHG
from ipm.methods.pdhg.run import PDHGRun


@dataclass(frozen=True)
class FirstOrder:
    method: PDHG
    presolved: bool = False

    def __call__(self, context: Context) -> None:
        if (formulation := context.formulation(self.presolved)) is None:
            return
        run = PDHGRun(formulation.model, formulation.postsolve, context.incumbent, context.monitor)
        context.method = PDHG.name
        try:
            while not run.is_over:
                run.advance()
        finally:
            run.conclude()
        context.failure = run.failure
