"""`read` and `write`: the choice of a format for a file."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from problems.formats.mps_reader import read_mps
from problems.formats.storage import load
from problems.model import Model


def read(path: str | os.PathLike[str]) -> Model:
    """Read a model from an MPS file, which may be compressed."""
    source = load(Path(path))
    model = read_mps(source).model
    for warning in source.warnings:
        warnings.warn(warning, stacklevel=2)
    return model
