from contextlib import AbstractContextManager
from enum import IntEnum

from ipm.checks.kkt import KKTCheck
from ipm.checks.solution import Solution
from ipm.result import Errors, Status
from ipm.vertex.basis import Basis
from projections.base.contract import Vector

STATUSES: tuple[Status | None, ...]

class Evidence(IntEnum):
    NONE = 0
    CONVERGED = 1
    DOUBTED = 2
    ON_FACE = 3
    IN_LONG_NUMBERS = 4

class Incumbent:
    check: KKTCheck
    tol: float
    basis: Basis | None
    last_basis: Basis | None
    optimal: bool
    offered_errors: Errors
    status: Status | None
    decided: bool
    is_doubted: bool
    has_near_miss: bool
    may_not_exist: bool
    best: Solution | None
    farkas: Vector | None
    ray: Vector | None
    feasible_point: Vector | None
    def __init__(self, check: KKTCheck, tol: float, forgives: bool = True) -> None: ...
    def offer_solution(self, x: Vector, y: Vector, converged: int = True) -> bool: ...
    def offer_vertex(self, x: Vector, y: Vector, evidence: int) -> bool: ...
    def settle_for_near_miss(self, y: Vector) -> None: ...
    def offer_point(self, x: Vector, is_confirmed: bool = False) -> bool: ...
    def offer_farkas(self, y: Vector) -> bool: ...
    def offer_ray(self, ray: Vector) -> bool: ...
    def offer_descent(self, ray: Vector) -> bool: ...
    def take_near_miss(self) -> Vector | None: ...
    def withdraw_optimum(self) -> None: ...
    def tolerance_at_least(self, tol: float) -> AbstractContextManager[None]: ...
