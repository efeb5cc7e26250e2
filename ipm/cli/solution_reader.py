"""Reads the numbers back from a solution file of any of the three kinds."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ipm.cli.proof import Claim, rational
from ipm.cli.solution import FIELDS, JSON_KEYS
from problems import Model
from problems.formats.source import MINUS_SIGNS, quoted
from problems.formats.storage import load, stem_and_extension
from problems.names import names_of, printable, writable

# For each status, the vectors that prove it, with the table and the field that hold them.
_NEEDED = {
    "optimal": {"x": ("column", "value"), "row_duals": ("row", "dual")},
    "infeasible": {"certificate": ("row", "certificate")},
    "unbounded": {"x": ("column", "value"), "certificate": ("column", "certificate")},
}
_FRACTION = re.compile(r"(-?\d+)(?:/(0*[1-9]\d*))?", re.ASCII)
_TITLES = re.compile(r"# (column|row)\s+((?:value|dual|certificate)\b[a-z\s]*)")
_STATUS = re.compile(r"^[ \t]*# status\s", re.MULTILINE)
_CSV_HEADING = re.compile(r"^(?=.*\bkind\b)(?=.*\bname\b).*?([,;\t|])", re.MULTILINE | re.IGNORECASE)
_NO_SOLUTION = "it is not laid out as a solution file"
_NO_FRACTIONS = "it holds no exact answer; write one with ipm solve --exact"


@dataclass
class _Content:
    """`cells` has the pairs (name, number as written) of each table and field. The objective is a table of one line."""

    spelt: Callable[[list[str]], list[str]]  # the model's names as they come back from a file of this kind
    status: Any = None
    is_exact: bool = False
    cells: dict[tuple[str, str], list[tuple[str, Any]]] = field(default_factory=lambda: defaultdict(list))


def read_claim(path: Path, model: Model) -> Claim:
    text = load(path).text.decode()
    is_json = stem_and_extension(path)[1] == ".json" or text.lstrip().startswith("{")
    try:
        if not text.strip():
            raise ValueError("it is empty")
        return _claim((_from_json if is_json else _from_text if _STATUS.search(text) else _from_csv)(text), model)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
    except (AttributeError, KeyError, TypeError, RecursionError):
        raise ValueError(f"{path}: {_NO_SOLUTION}") from None


def _claim(content: _Content, model: Model) -> Claim:
    if content.status is None:
        raise ValueError("it states no status")
    if not content.is_exact:
        raise ValueError(_NO_FRACTIONS)
    if content.status not in _NEEDED:
        raise ValueError(f"its status {quoted(str(content.status))} is none of {', '.join(_NEEDED)}")
    names = {"objective": [""]} | {kind: content.spelt(names_of(model, f"{kind}s")) for kind in JSON_KEYS}

    def fractions(kind: str, title: str) -> list[Any]:
        cells = content.cells[kind, f"exact {title}"]
        if title == "certificate" and not cells:  # crossed bounds have none, so an absent one counts as zero
            return [rational(0)] * len(names[kind])
        return list(map(_number, _in_order(cells, names[kind], kind, "fraction")))

    vectors = {vector: fractions(*place) for vector, place in _NEEDED[content.status].items()}
    floats = {
        (kind, title): np.array(list(map(_float, _in_order(cells, names[kind], kind, title))))
        for kind, title in product(names, FIELDS)
        if (cells := content.cells[kind, title])
    }
    return Claim(
        content.status, fractions("objective", "value")[0] if content.status == "optimal" else None, vectors, floats
    )


def _from_json(text: str) -> _Content:
    document = json.loads(text)
    exact = document.get("exact") or {}
    content = _Content(lambda names: writable(names, str), document.get("status"), bool(exact))
    for prefix, part in (("", document), ("exact ", exact)):
        content.cells["objective", f"{prefix}value"] = [("", part["objective"])] if "objective" in part else []
        for kind, keys in JSON_KEYS.items():
            for title, key in keys.items():
                is_meant = title != "certificate" or (kind == "column") == (content.status == "unbounded")
                content.cells[kind, prefix + title] = list((part.get(key) or {}).items()) if is_meant else []
    return content


def _from_csv(text: str) -> _Content:
    """The heading shows the separator, and what stands above it is skipped."""
    if not (heading := _CSV_HEADING.search(text)):
        raise ValueError(f"{_NO_SOLUTION}: it has no line '# status' and no heading with the fields 'kind' and 'name'")
    usual_limit = csv.field_size_limit(min(len(text) + 1, 2**31 - 1))
    try:
        titles, *lines = csv.reader(io.StringIO(text[heading.start() :]), delimiter=heading[1], skipinitialspace=True)
    finally:
        csv.field_size_limit(usual_limit)
    titles = [title.strip().lower().replace("_", " ") for title in titles]
    content = _Content(lambda names: [re.sub(r"\r\n?", "\n", name).strip() for name in names])
    for line in lines:
        if any(map(str.strip, line[len(titles) :])):
            raise ValueError(f"the line {quoted(heading[1].join(line))} has more fields than the heading")
        record = {title: cell.strip().removeprefix("'").strip() for title, cell in zip(titles, line, strict=False)}
        kind, name = record.pop("kind", ""), record.pop("name", "")
        if kind == "objective":
            content.status, content.is_exact, name = name, "exact value" in titles, ""
        for title, cell in record.items():
            if cell:
                content.cells[kind, title].append((name, cell if heading[1] == "," else cell.replace(",", ".")))
    return content


def _from_text(text: str) -> _Content:
    content, kind, titles = _Content(lambda names: [printable(name).strip() for name in names]), "", [""]
    for line in filter(None, map(str.strip, text.split("\n"))):
        if heading := _TITLES.fullmatch(line):
            kind, titles = heading[1], re.findall(r"(?:exact )?\w+", heading[2].replace("reduced cost", "dual"))
        elif kind:
            name, *cells = [""] * (len(line.split()) == len(titles)) + line.rsplit(None, len(titles))
            if len(cells) != len(titles):
                raise ValueError(f"the line {quoted(line)} should have a name and {len(titles)} numbers")
            for title, cell in zip(titles, cells, strict=True):
                content.cells[kind, title].append((name, cell))
        elif _STATUS.match(line):
            content.status = line.split()[-1]
        elif objective := re.fullmatch(r"# (exact )?objective\s+(\S+)", line):
            content.is_exact |= bool(objective[1])
            content.cells["objective", f"{objective[1] or ''}value"].append(("", objective[2]))
    return content


def _in_order(cells: list[tuple[str, Any]], names: list[str], kind: str, what: str) -> list[Any]:
    """Those of a repeated name keep their order."""
    waiting, ordered = defaultdict[str, deque[Any]](deque), []
    for name, cell in cells:
        waiting[name].append(cell)
    for name in names:
        if not waiting[name]:
            raise ValueError(f"it has no {what} for the {kind} {quoted(name)}".removesuffix(" ''"))
        ordered.append(waiting[name].popleft())
    if spare := [name for name, left in waiting.items() if left]:
        raise ValueError(f"its {kind} {quoted(spare[0])} is not in the model, or comes too often")
    return ordered


def _float(cell: Any) -> float:
    try:
        return math.nan if cell is None else float(re.sub(f"[{MINUS_SIGNS}]", "-", str(cell)))
    except ValueError:
        raise ValueError(f"{quoted(str(cell))} is not a number") from None


def _number(cell: Any) -> Any:
    if not (isinstance(cell, str) and (parts := _FRACTION.fullmatch(cell))):
        raise ValueError(f"{quoted(str(cell))} is not a whole number or a fraction")
    if rational.__module__ != "fractions":
        return rational(cell)
    return rational(int(Decimal(parts[1])), int(Decimal(parts[2] or 1)))  # int alone refuses long texts
