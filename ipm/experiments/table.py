"""Rows of measurements, and the forms in which they are shown and saved."""

from __future__ import annotations

import csv
import io
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from ipm.report.spreadsheet import as_text_cell
from ipm.report.strict_json import strict_json
from problems.formats.storage import save
from problems.names import printable

Row = TypeVar("Row")


class Table(Sequence[Row]):
    """A sequence of rows, which are dataclasses of one type."""

    _row_type: ClassVar[Any]
    _shown: ClassVar[dict[str, tuple[str, str]]]  # the heading and the format of each field that is printed

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows: list[Any] = list(rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    def to_dataframe(self) -> Any:
        """The rows as a pandas DataFrame."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_dataframe needs pandas: pip install pandas") from error
        return pandas.DataFrame(map(asdict, self._rows), columns=self._field_names())

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write every field. Text that a spreadsheet would take for a formula, number or date gets a leading '."""
        text = io.StringIO()
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerow(self._field_names())
        writer.writerows([_as_cell(value) for value in vars(row).values()] for row in self._rows)
        save(Path(path), [text.getvalue().removesuffix("\n")])

    def to_json(self, path: str | os.PathLike[str]) -> None:
        """Write a list with an object for each row. A number that is not finite is null."""
        save(Path(path), [strict_json([vars(row) for row in self._rows])])

    def __repr__(self) -> str:
        columns = []
        for name, (heading, style) in self._shown.items():
            cells = [heading, *(_spelled(getattr(row, name), style) for row in self._rows)]
            width = max(map(len, cells))
            columns.append([cell.rjust(width) if style else cell.ljust(width) for cell in cells])
        return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))

    def _field_names(self) -> list[str]:
        return [field.name for field in fields(self._row_type)]


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _spelled(value: Any, style: str) -> str:
    return "-" if _is_missing(value) else printable(format(value, style))


def _as_cell(value: Any) -> Any:
    if isinstance(value, str):
        return as_text_cell(value)
    return None if _is_missing(value) else value
