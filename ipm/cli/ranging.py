"""Show how far each cost and bound of an LP can move before the optimal basis changes."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np

import ipm
from ipm.cli.basis import add_basis_arguments, with_basis_options, write_basis
from ipm.cli.common import ExitCode, add_model_arguments, read_model
from ipm.cli.terminal import say
from ipm.report.strict_json import strict_json
from problems import Model
from problems.names import names_of, printable, writable

Table = dict[str, dict[str, Any]]  # name → field → a word, a number or an interval


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="the most time for the solve")
    parser.add_argument("--json", action="store_true", help="print one JSON object, in which null is an infinite end")
    add_basis_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    model = read_model(arguments)
    options = with_basis_options({"crossover": True, "time_limit": arguments.time_limit}, arguments, model)
    result = ipm.solve(model, **options)
    write_basis(arguments.write_basis, result)
    if result.basis is None:
        say(f"no ranges: {result.message}")
        return ExitCode[result.status] or ExitCode.inaccurate
    columns, rows = _tables(model, result, result.basis)
    if arguments.json:
        print(strict_json({"objective": result.objective, "columns": columns, "rows": rows}))
    else:
        print(f"objective {result.objective:.10g}", *_as_text("column", columns), *_as_text("row", rows), sep="\n")
    return ExitCode.success


def _tables(model: Model, result: ipm.Result, basis: ipm.Basis) -> tuple[Table, Table]:
    ranges = ipm.ranging(model, basis)
    columns = {"state": basis.columns, "value": result.x, "reduced_cost": result.reduced_costs}
    columns |= {"cost": ranges.cost, "lower": ranges.lower, "upper": ranges.upper}
    rows = {"state": basis.rows, "activity": model.A @ result.x, "dual": result.row_duals, "rhs": ranges.rhs}
    return _by_name(names_of(model, "columns"), columns), _by_name(names_of(model, "rows"), rows)


def _by_name(names: list[str], fields: dict[str, Any]) -> Table:
    records = zip(*(np.asarray(values).tolist() for values in fields.values()), strict=True)
    return {
        name: dict(zip(fields, record, strict=True)) for name, record in zip(writable(names, str), records, strict=True)
    }


def _as_text(kind: str, table: Table) -> Iterator[str]:
    if not table:
        return
    first = next(iter(table.values()))
    titles = [field.replace("_", " ") + " range" * isinstance(value, list) for field, value in first.items()]
    lines = [[kind, *titles], *([printable(name), *map(_cell, record.values())] for name, record in table.items())]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    yield ""
    for name, *cells in lines:
        yield "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return " .. ".join(map(_cell, value))
    return value if isinstance(value, str) else f"{value:.7g}"
