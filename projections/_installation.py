"""Imported first, to say plainly that the kernels are not built."""

from importlib.machinery import PathFinder
from pathlib import Path

if PathFinder.find_spec("_cython_runtime", [str(Path(__file__).parent)]) is None:
    _root = Path(__file__).parents[1]
    raise ImportError(f"the kernels in {_root} are not built for this Python: run `pip install .` in that folder")
