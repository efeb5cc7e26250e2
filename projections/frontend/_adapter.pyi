from typing import Any

from projections.base._contract import Factoriser
from projections.sparse.matrix import Matrix

class Adapter(Factoriser):
    def __init__(self, projector: Any, matrix: Matrix, factor: Any = None) -> None: ...
    def describe(self) -> None: ...
