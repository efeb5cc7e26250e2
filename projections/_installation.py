"""Imported first, to say plainly that the kernels are not built."""

from importlib.util import find_spec
from pathlib import Path

if find_spec("projections._cython_runtime") is None:
    _root = Path(__file__).parents[1]
    raise ImportError(f"the kernels in {_root} are not built for this Python: run `pip install .` in that folder")
