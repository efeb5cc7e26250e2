from typing import Any

from numpy.typing import NDArray

PARTS: tuple[str, ...]

class Responses:
    def __init__(self, models: dict[str, Any], states: NDArray, findings: NDArray, backend: Any) -> None: ...
    def locate(self, first: int, last: int, smoothing: float) -> None: ...
    def respond(
        self, first: int, last: int, forces: NDArray, shifts: NDArray, moves: NDArray, dual_moves: NDArray
    ) -> None: ...
