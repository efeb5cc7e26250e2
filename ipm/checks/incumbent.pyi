from contextlib import AbstractContextManager

from ipm.checks.kkt import KKTCheck
from ipm.checks.solution import Solution
from ipm.result import Errors, Status
from ipm.vertex.basis import Basis
from projections.base.contract import Vector

STATUSES: tuple[Status | None, ...]

class Incumbent:
    check: KKTCheck
    tol: float
    basis: Basis | None
    last_basis: Basis | None
    optimal: bool
    offered_errors: Errors
    status: Status | None
    decided: bool
    misses_visibly: bool
    best: Solution | None
    farkas: Vector | None
    ray: Vector | None
    feasible_point: Vector | None
    def __init__(self, check: KKTCheck, tol: float) -> None: ...
    def offer_solution(self, x: Vector, y: Vector, converged: bool = True) -> bool: ...
    def offer_point(self, x: Vector) -> bool: ...
    def offer_farkas(self, y: Vector) -> bool: ...
    def offer_ray(self, ray: Vector) -> bool: ...
    def offer_descent(self, ray: Vector) -> bool: ...
    def doubt_farkas(self) -> None: ...
    def tolerance_at_least(self, tol: float) -> AbstractContextManager[None]: ...
