"""What a backend must provide: analyse once per matrix, factor once per scaling, project many times.

With D = diag(d), a projection of c is the u that minimises ‖u − c‖² + ‖AD·u − rhs‖²/damping, that is

    u + (AD)ᵀy = c,        AD·u − damping·y = rhs.

Without damping, AD·u = rhs holds exactly. A backend that cannot go on raises ArithmeticError.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]


class Projection:
    """The parts of a projected vector c.

    A backend gives the first three attributes, and may give `multipliers` as a function to be called on first use.

    Attributes:
        vector: u, the point nearest to c with AD·u − damping·y = rhs.
        complement: c − u, computed in the backend's own way.
        multipliers: y, with complement = (AD)ᵀy.
        rhs: the right-hand side that was asked for, or None.
        damping: the damping of the factor.
        epsilon: the larger of the scale-free null-space and decomposition terms of ε, or None without refinement.
            It leaves out the distance of the complement from the row space; `projections.epsilon` has all three.
    """

    def __init__(self, vector: Vector, complement: Vector, multipliers: Vector | Callable[[], Vector]) -> None:
        self.vector = vector
        self.complement = complement
        self._multipliers = multipliers
        self.rhs: Vector | None = None
        self.damping = 0.0
        self.epsilon: float | None = None

    @property
    def multipliers(self) -> Vector:
        if callable(self._multipliers):
            self._multipliers = self._multipliers()
        return self._multipliers

    def combined(self, rule: Callable[[Vector, float, Vector], Vector], weight: float, other: Projection) -> Projection:
        """rule(own, weight, other's) for each part, with this one's right-hand side."""

        def multipliers() -> Vector:
            return rule(self.multipliers, weight, other.multipliers)

        # Waiting keeps both projections in memory, so it is only for multipliers that are yet to be computed.
        waits = callable(self._multipliers) or callable(other._multipliers)
        total = Projection(
            rule(self.vector, weight, other.vector),
            rule(self.complement, weight, other.complement),
            multipliers if waits else multipliers(),
        )
        total.rhs, total.damping = self.rhs, self.damping
        return total

    def __getstate__(self) -> dict[str, object]:
        """A copy or a pickle holds y, and not the factor that would compute it."""
        return vars(self) | {"_multipliers": self.multipliers}

    def __repr__(self) -> str:
        return f"Projection(vector={self.vector!r})"


@dataclass(frozen=True)
class Cost:
    """What analysis predicts, before any number is factorised.

    Attributes:
        factor_seconds: the time of one factorisation, on one thread at typical kernel rates.
        project_seconds: the time of one unrefined projection.
        entries: the numbers that a factor stores.
        flops: the arithmetic of one factorisation.
    """

    factor_seconds: float
    project_seconds: float
    entries: int
    flops: float

    @property
    def iteration_seconds(self) -> float:
        """One factorisation and the four projections that typically follow it."""
        return self.factor_seconds + 4 * self.project_seconds


@dataclass(frozen=True)
class Tolerance:
    """The errors that a method can bear, in each entry of the terms of the ε-criterion.

    Attributes:
        displacement: in u + c_i − c, and in AD·u − damping·y − rhs once each row is divided by its norm.
        infeasibility: in AD·u − damping·y − rhs as it stands.
    """

    displacement: float
    infeasibility: float | Vector


class BareFactor(Protocol):
    """May also have `rank`, the rows kept, and `replaced`, the pivots that it changed. It outlives later factors.

    An iterative factor has `tolerate(tolerance)`, by which a method lets it stop early. It is never refined.
    """

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        """Project c, leaving the arguments unchanged. None stands for a right-hand side of zero."""


class Analysis(Protocol):
    """It may have further attributes.

    Attributes:
        cost: a Cost.
        leeway: how far above its target ε may stay, if only u + (AD)ᵀy = c is to blame. The next step mends that.
    """

    def factor(self, d: Vector, damping: float) -> BareFactor: ...


class Backend(Protocol):
    @property
    def name(self) -> str: ...

    def analyse(self, A: sp.csc_array) -> Analysis: ...
