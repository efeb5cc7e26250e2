"""The call to METIS. As a script, it reads a pickled graph and writes the pickled order."""

from __future__ import annotations

import pickle
import sys

import numpy as np


def dissect(start: np.ndarray, index: np.ndarray) -> np.ndarray:
    import pymetis

    whole = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(start.astype(whole), index.astype(whole))
    order, _ = pymetis.nested_dissection(adjacency=adjacency, options=pymetis.Options(pfactor=200))
    return np.array(order, dtype=np.int32)


if __name__ == "__main__":
    pickle.dump(dissect(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
