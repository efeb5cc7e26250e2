class LinearMap:
    m: int
    n: int

class Factoriser:
    name: str
    rank: int
    replaced: int
    is_iterative: bool
    needs_damping: bool
    is_foreign: bool
    leeway: float
    factor_seconds: float
    project_seconds: float
