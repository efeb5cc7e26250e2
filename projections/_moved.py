"""The paths that modules had in version 0.1, by which stored pickles name their classes."""

import sys
from importlib import import_module

_FOLDERS = {
    "base": ("checkpoints", "contract", "memory", "options", "threads", "vectors"),
    "sparse": ("matrix",),
    "frontend": ("accuracy", "null_space", "projector", "selection"),
}


def keep_old_paths() -> None:
    for folder, names in _FOLDERS.items():
        for name in names:
            module = sys.modules[f"projections.{name}"] = import_module(f"projections.{folder}.{name}")
            setattr(sys.modules["projections"], name, module)
