"""Imported first, to say plainly why the other two packages cannot be used, before that fails in a puzzling way."""

import importlib
import sys
from importlib.util import find_spec
from pathlib import Path


def _require_ours(name: str) -> None:
    """Ours lies beside `ipm`. The user's file is only found, not run."""
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    place = spec and next(iter(spec.submodule_search_locations or [spec.origin]))
    if place and Path(place).resolve() != Path(__file__).parents[1].joinpath(name).resolve():
        raise ImportError(f"{place} hides the package {name!r} of projection-ipm; rename it or move it", name=name)


def _is_the_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # Python is still looking for the module to run
        return sys.orig_argv[-len(sys.argv)] in ("ipm", "-mipm")
    return bool(sys.argv) and Path(sys.argv[0]).name in ("ipm", "ipm.exe")


try:
    for _name in ("problems", "projections"):
        _require_ours(_name)
        importlib.import_module(_name)  # which checks that its kernels are built
except ImportError as error:
    if _is_the_command():
        sys.exit(f"ipm: error: {error}")
    raise
