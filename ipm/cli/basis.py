"""The options that read and write MPS basis files."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from ipm.cli.common import check_output
from ipm.cli.terminal import say
from ipm.methods import DualSimplex
from ipm.result import Result
from ipm.vertex.basis import Basis
from problems import Model


def add_basis_arguments(parser: argparse.ArgumentParser) -> None:
    option = parser.add_argument_group("MPS basis files").add_argument
    option("--read-basis", type=Path, metavar="FILE", help="run the dual simplex method from this basis")
    option("--write-basis", type=Path, metavar="FILE", help="write the optimal basis; implies --crossover")


def with_basis_options(options: dict[str, Any], arguments: argparse.Namespace, model: Model) -> dict[str, Any]:
    """The options of `ipm.solve`, with what the basis files imply."""
    check_output(arguments.write_basis, arguments.file, arguments.dec)
    if arguments.write_basis:
        options = options | {"crossover": True}
    if arguments.read_basis:
        if options.get("method", "auto") not in ("auto", DualSimplex.name):
            raise ValueError(f"--read-basis needs the method {DualSimplex.name}, not {options['method']}")
        options = options | {"method": DualSimplex(start=Basis.read(arguments.read_basis, model))}
    return options


def write_basis(path: Path | None, result: Result) -> None:
    if path and result.basis:
        result.basis.write(path)
    elif path:
        say(f"warning: {path} was not written, because there is no optimal basis")
