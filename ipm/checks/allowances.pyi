from projections.base.contract import Vector

CURVATURE_ROUNDING: float

class Allowances:
    def admit_hessian_error(self, share: float) -> None: ...
    def for_rows(self) -> Vector: ...
