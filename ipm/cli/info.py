"""Describe a model: its sizes, scaling and structure, and what each backend would cost."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ipm.checks.solution import crossed_bounds
from ipm.cli.common import ExitCode, add_model_arguments, check_output, headline, read_model
from ipm.report import plots
from ipm.transform.separation import separation
from ipm.transform.standard_form import Standardisation
from problems import Model
from problems.arrays import Vector
from projections.backends import BACKENDS
from projections.frontend.selection import choose, takes_coupling
from projections.sparse.matrix import Matrix
from projections.structure import block_tree

_WIDEST_RANGE = 1e9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("--spy", type=Path, metavar="FILE", help="draw the matrix by blocks, as .png, .svg or .pdf")


def run(arguments: argparse.Namespace) -> int:
    check_output(arguments.spy, arguments.file, arguments.dec)
    if arguments.spy:
        plots.picture_format(arguments.spy)
    model = read_model(arguments)
    print(headline(model, arguments.file), *_kinds(model), "", *_ranges(model), sep="\n")
    tree = block_tree(Matrix(model.A, model.blocks))
    print(f"\nstructure, as {'found' if model.blocks is None else 'given'}\n{tree}\n", flush=True)
    if arguments.spy:
        plots.save_picture(tree.plot(model.A), arguments.spy)
    for line in _costs(model):
        print(line, flush=True)
    return ExitCode.success


def _kinds(model: Model) -> Iterator[str]:
    yield f"rows      {_census(model.row_lower, model.row_upper, 'equalities', 'ranged')}"
    yield f"columns   {_census(model.lower, model.upper, 'fixed', 'boxed')}"
    if model.A.nnz:
        longest_row, longest_column = np.bincount(model.A.indices).max(), np.diff(model.A.indptr).max()
        yield f"entries   at most {longest_row:,} in a row and {longest_column:,} in a column"
    if model.hessian is not None:
        yield f"hessian   {model.hessian.nnz:,} entries, {np.count_nonzero(model.hessian.diagonal()):,} on the diagonal"


def _census(lower: Vector, upper: Vector, equal: str, two_sided: str) -> str:
    below, above = lower > -np.inf, upper < np.inf
    kinds = {
        equal: lower == upper,
        two_sided: below & above & (lower < upper),
        "bounded below": below & ~above & (lower < upper),
        "bounded above": above & ~below & (lower < upper),
        "free": ~below & ~above,
        "crossed": lower > upper,
    }
    return ", ".join(f"{mask.sum():,} {kind}" for kind, mask in kinds.items() if mask.any()) or "none"


def _ranges(model: Model) -> Iterator[str]:
    """The sizes of the numbers that are neither zero nor infinite."""
    groups = {
        "matrix entries": model.A.data,
        "costs": model.c,
        "hessian entries": np.zeros(0) if model.hessian is None else model.hessian.data,
        "right-hand sides": np.append(model.row_lower, model.row_upper),
        "bounds": np.append(model.lower, model.upper),
    }
    yield f"{'':16} {'smallest':>9} {'largest':>9}"
    for name, values in groups.items():
        if len(sizes := abs(values[np.isfinite(values) & (values != 0)])):
            yield f"{name:16} {sizes.min():9.1e} {sizes.max():9.1e}"
            if sizes.max() / _WIDEST_RANGE > sizes.min():
                span = f"{np.log10(sizes.max()) - np.log10(sizes.min()):.0f} orders of magnitude"
                warnings.warn(f"bad scaling: the {name} span {span}; other units may solve better", stacklevel=1)


def _costs(model: Model) -> Iterator[str]:
    if cause := crossed_bounds(model):
        yield f"infeasible: {cause}"
        return
    with np.errstate(all="ignore"):
        matrix = Standardisation(model).form.A
        lifted = separation(model)
        separable = Standardisation(lifted.model).form.A if lifted else matrix
    yield "estimates for one iteration on one thread, before presolve"
    yield f"{'backend':10} {'ms':>12} {'flops':>9} {'factor entries':>15}"
    for name in BACKENDS:
        try:
            cost = choose(matrix if takes_coupling(name) else separable, name).analysis.cost
            yield f"{name:10} {1e3 * cost.iteration_seconds:12,.2f} {cost.flops:9.1e} {int(cost.entries):15,}"
        except (ValueError, ImportError, MemoryError) as error:
            yield f"{name:10} not available: {error}"
    yield f"auto would start with {choose(matrix, 'auto', is_damped=True).backend.name}"
