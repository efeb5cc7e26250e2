"""What the subcommands share: exit codes, the model's argument, and care for files."""

from __future__ import annotations

import argparse
import errno
import os
from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path

import problems
from problems.formats.files import files_read
from problems.formats.storage import is_stream

USERS_ERRORS = (OSError, ValueError, ImportError, MemoryError)


class ExitCode(IntEnum):
    """Each status of a solve has the code of its name."""

    optimal = success = 0
    error = 1
    usage = 2
    infeasible = 3
    unbounded = 4
    inaccurate = 5
    iteration_limit = 6
    time_limit = 7
    interrupted = 130
    broken_pipe = 141


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a model in MPS, LP or SMPS format, compressed or not")
    parser.add_argument("--dec", type=Path, metavar="FILE", help="a decomposition file that gives the blocks")
    parser.add_argument("--maximize", action="store_true", help="maximise, for a file that does not say so itself")


def read_model(arguments: argparse.Namespace) -> problems.Model:
    model = problems.read(arguments.file, dec=arguments.dec)
    model.maximize |= arguments.maximize
    return model


def check_output(path: Path | None, *inputs: Path | None) -> None:
    """Fail before the work, not after it, and never write over an input."""
    if path is None:
        return
    if not path.parent.is_dir():
        raise ValueError(f"{path}: there is no folder {path.parent}")
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    if path.exists() and any(path.samefile(file) for given in inputs if given for file in files_read(given)):
        raise ValueError(f"{path} is also the input; choose another name")


def check_outputs(paths: Iterable[Path | None], *inputs: Path | None) -> None:
    """`check_output` for each, and none may take the place of another."""
    targets = set()
    for path in filter(None, paths):
        check_output(path, *inputs)
        if (target := os.path.normcase(os.path.realpath(path))) in targets and not is_stream(path):
            raise ValueError(f"{path} is named for two outputs, and one would be lost; choose another name")
        targets.add(target)


def headline(model: problems.Model, path: Path) -> str:
    sense, kind = "maximise" if model.maximize else "minimise", "LP" if model.hessian is None else "QP"
    rows, columns = model.A.shape
    return f"{path.name}: {kind}, {sense}, {rows:,} rows, {columns:,} columns, {model.A.nnz:,} entries"
