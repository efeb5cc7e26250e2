from ipm.presolve._lines import Lines
from problems.arrays import Indices, Vector

def find_parallel(lines: Lines, across: Lines) -> tuple[Indices, Indices, Vector]: ...
