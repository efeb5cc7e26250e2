from ipm.history import Iteration

class Log:
    iterations: int
    started: float
    sense: float
    seconds_allowed: float
    iterations_allowed: float
    @property
    def seconds(self) -> float: ...
    def is_out_of_time(self) -> bool: ...
    def packed(self) -> bytes: ...

def unpacked(lines: bytes, backend: str, method: str) -> list[Iteration]: ...
