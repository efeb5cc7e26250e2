from enum import IntEnum

from ipm.methods.algebra import Algebra
from ipm.methods.contract import Method
from ipm.methods.stepper import Stepper
from ipm.methods.termination import Termination
from ipm.runtime._log import Log

class Halt(IntEnum):
    DECIDED = 0
    ENDED = 1
    OVERFLOWED = 2
    AT_LIMIT = 3
    OUT_OF_WORK = 4
    LOST = 5
    STALLED = 6
    INEXACT = 7

class Loop:
    termination: Termination
    log: Log
    work_limit: float
    is_stepping: bool
    def __init__(
        self, stepper: Stepper, method: Method, termination: Termination, algebra: Algebra, log: Log
    ) -> None: ...
    def be_patient(self) -> None: ...
    def advance(self) -> Halt: ...
