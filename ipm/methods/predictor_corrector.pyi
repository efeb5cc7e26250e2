from ipm.methods._newton import NewtonSystem
from ipm.methods.stepper import Stepper
from projections.base.contract import Vector

class PredictorCorrector(Stepper):
    def __init__(
        self, newton: NewtonSystem, correctors: int | None = None, start: tuple[Vector, Vector] | None = None
    ) -> None: ...
