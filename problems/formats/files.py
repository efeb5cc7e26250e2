"""`read` and `write`: the choice of a format for a file."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from problems.formats.lp_reader import read_lp
from problems.formats.lp_writer import lp_lines
from problems.formats.mps_reader import read_mps
from problems.formats.mps_writer import mps_lines
from problems.formats.notes import restored
from problems.formats.storage import load, save, stem_and_extension
from problems.model import Model


def read(path: str | os.PathLike[str]) -> Model:
    """Read a model from an MPS or LP file, which may be compressed."""
    source = load(Path(path))
    model = read_lp(source) if stem_and_extension(source.path)[1] == ".lp" else read_mps(source).model
    for warning in source.warnings:
        warnings.warn(warning, stacklevel=2)
    return restored(model, source)


def write(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model as MPS or LP."""
    save(Path(path), (lp_lines if stem_and_extension(Path(path))[1] == ".lp" else mps_lines)(model))
