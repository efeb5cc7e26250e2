from collections.abc import Sequence

from ipm.checks.incumbent import Incumbent
from ipm.methods.algebra import Algebra
from ipm.transform._standard_form import Standardiser
from ipm.transform.postsolve import Transformation
from ipm.transform.standard_form import StandardForm

class Polisher: ...

class Termination:
    tol: float
    distance: float
    def __init__(
        self,
        incumbent: Incumbent,
        standardiser: Standardiser,
        algebra: Algebra,
        postsolve: Sequence[Transformation] = (),
        polisher: Polisher | None = None,
        may_cut_short: bool = False,
    ) -> None: ...
    def allow_polish_of_certificates(self, form: StandardForm) -> None: ...
    def conclude(self) -> int: ...
