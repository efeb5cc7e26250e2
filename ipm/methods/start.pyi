from ipm.methods._newton import NewtonSystem
from projections.base.contract import Vector

def cold_point(newton: NewtonSystem) -> tuple[Vector, Vector, Vector, Vector]: ...
