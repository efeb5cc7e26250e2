"""Block-angular linear programs, solved across MPI ranks. It needs the extra `mpi`."""

from ipm.distributed.parts import Part
from ipm.distributed.reading import read
from ipm.distributed.solve import solve

__all__ = ["Part", "read", "solve"]
