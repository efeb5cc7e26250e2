"""Imported first, to say plainly that the kernels are not built, or that a file of the user's hides `ipm`."""

import sys
import warnings
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

_ROOT = Path(__file__).parents[1]

if PathFinder.find_spec("_cython_runtime", [str(Path(__file__).parent)]) is None:
    raise ImportError(f"the kernels in {_ROOT} are not built for this Python: run `pip install .` in that folder")

# No code of a hidden `ipm` ever runs, so it cannot speak for itself. This package works without it.
_ipm = getattr(sys.modules["ipm"], "__spec__", None) if "ipm" in sys.modules else find_spec("ipm")
if _ipm and _ipm.origin and Path(_ipm.origin).parent.resolve() != (_ROOT / "ipm").resolve():
    warnings.warn(f"{_ipm.origin} hides the package 'ipm' of projection-ipm; rename it or move it", stacklevel=1)
