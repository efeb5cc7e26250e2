"""A result by the names of rows and columns, as JSON, CSV or a text table."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ipm.report.spreadsheet import as_text_cell
from ipm.report.strict_json import strict_json
from ipm.result import Result
from problems import Model
from problems.arrays import Vector
from problems.formats.storage import save, stem_and_extension
from problems.names import names_of, printable, writable

JSON_KEYS = {
    "column": {"value": "x", "dual": "reduced_costs", "certificate": "certificate"},
    "row": {"value": "row_activities", "dual": "row_duals", "certificate": "certificate"},
}
FIELDS = ("value", "dual", "certificate")


def write_solution(path: Path, model: Model, result: Result) -> None:
    extension = stem_and_extension(path)[1]
    if extension == ".json":
        save(path, [as_json(model, result)])
    elif extension == ".csv":
        save(path, _as_csv(model, result))
    else:
        heading = [f"# status {result.status}", f"# objective {float(result.objective)!r}"]
        heading += [f"# exact objective {_exact_objective(result) or 'none'}"] if result.exact else []
        save(path, [*heading, *as_text(model, result, "column"), *as_text(model, result, "row")])


def _vectors(model: Model, result: Result, kind: str) -> dict[str, Vector]:
    """What the result holds for each "column" or "row"."""
    if kind == "column":
        vectors = result.x, result.reduced_costs, result.certificate if result.status == "unbounded" else None
    else:
        activities = None if result.x is None else model.A @ result.x
        vectors = activities, result.row_duals, result.certificate if result.status == "infeasible" else None
    return {field: vector for field, vector in zip(FIELDS, vectors, strict=True) if vector is not None}


def _fractions(result: Result, kind: str) -> dict[str, list[str]]:
    """Likewise for the exact answer, which leaves out what follows from x and the row duals."""
    if not (exact := result.exact):
        return {}
    vectors = {"value": exact.x} if kind == "column" else {"dual": exact.row_duals}
    if (kind == "column") == (result.status == "unbounded"):
        vectors["certificate"] = exact.certificate
    return {field: list(map(_spelt, vector)) for field, vector in vectors.items() if vector is not None}


def _exact_objective(result: Result) -> str | None:
    return None if not result.exact or result.exact.objective is None else _spelt(result.exact.objective)


def _spelt(value: Fraction) -> str:
    """Python's own `str` refuses numbers of more than 4,300 digits."""
    from gmpy2 import mpz

    return str(mpz(value.numerator)) + (f"/{mpz(value.denominator)}" if value.denominator > 1 else "")


def as_json(model: Model, result: Result) -> str:
    document: dict[str, Any] = {
        "status": result.status,
        "message": result.message,
        "objective": result.objective,
        "iterations": result.iterations,
        "seconds": result.seconds,
        "method": result.method,
        "backend": result.backend,
        "errors": result.errors and asdict(result.errors),
    }
    document |= {key: None for keys in JSON_KEYS.values() for key in keys.values()}
    if result.exact:
        document["exact"] = dict.fromkeys(vars(result.exact)) | {"objective": _exact_objective(result)}
    for kind, keys in JSON_KEYS.items():
        names = writable(names_of(model, f"{kind}s"), str)
        for field, vector in _vectors(model, result, kind).items():
            document[keys[field]] = dict(zip(names, vector.tolist(), strict=True))
        for field, fractions in _fractions(result, kind).items():
            document["exact"][keys[field]] = dict(zip(names, fractions, strict=True))
    return strict_json(document)


def _as_csv(model: Model, result: Result) -> Iterator[str]:
    # All text is quoted: a spreadsheet may also split lines at semicolons, tabs or spaces.
    lines = SimpleNamespace(write=lambda line: line.removesuffix("\r\n"))
    spell = csv.writer(lines, quoting=csv.QUOTE_NONNUMERIC).writerow
    exact_fields = FIELDS if result.exact else ()
    exact_objective = [as_text_cell(_exact_objective(result) or ""), "", ""] if result.exact else []
    yield spell(["kind", "name", *FIELDS, *(f"exact_{field}" for field in exact_fields)])
    yield spell(["objective", result.status, float(result.objective), "", "", *exact_objective])
    for kind in JSON_KEYS:
        names, vectors = names_of(model, f"{kind}s"), _vectors(model, result, kind)
        fields = [vectors[field].tolist() if field in vectors else [""] * len(names) for field in FIELDS]
        fractions = _fractions(result, kind)
        fields += [map(as_text_cell, fractions.get(field, [""] * len(names))) for field in exact_fields]
        records = zip(map(as_text_cell, names), *fields, strict=True)
        yield from (spell([kind, *record]) for record in records if vectors)


def as_text(model: Model, result: Result, kind: str, digits: int = 17) -> Iterator[str]:
    """A table with a line for each "column" or "row"."""
    if not (vectors := _vectors(model, result, kind)):
        return
    names = list(map(printable, names_of(model, f"{kind}s")))
    width = min(max(map(len, [*names, "# column"])), 40)
    titles = ["reduced cost" if (kind, field) == ("column", "dual") else field for field in vectors]
    columns = [[f"{value:.{digits}g}" for value in vector.tolist()] for vector in vectors.values()]
    fractions = _fractions(result, kind)
    titles += [f"exact {field}" for field in fractions]
    for name, *cells in [(f"# {kind}", *titles), *zip(names, *columns, *fractions.values(), strict=True)]:
        yield f"{name:{width}}" + "".join(f" {cell:>{digits + 7}}" for cell in cells)
