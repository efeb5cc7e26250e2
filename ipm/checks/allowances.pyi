from projections.base.contract import Vector

class Allowances:
    def for_rows(self) -> Vector: ...
