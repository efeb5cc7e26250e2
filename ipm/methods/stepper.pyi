from collections.abc import Iterator

from ipm.methods.contract import Iterate

class Stepper(Iterator[Iterate]):
    def __next__(self) -> Iterate: ...

class Generated(Stepper):
    def __init__(self, iterates: Iterator[Iterate], m: int, n: int) -> None: ...
