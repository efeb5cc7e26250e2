"""Names for rows and columns that have none, or none that a format can hold."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from problems.model import Model


def default_names(axis: str, count: int) -> list[str]:
    """r0, r1, ... for "rows", and x0, x1, ... for "columns"."""
    prefix = "r" if axis == "rows" else "x"
    return [f"{prefix}{k}" for k in range(count)]


def names_of(model: Model, axis: str) -> list[str]:
    given, count = (model.row_names, model.A.shape[0]) if axis == "rows" else (model.column_names, model.A.shape[1])
    return default_names(axis, count) if given is None else given


class NamePool:
    """Hands out names that differ from those it started with, and from each other."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)

    def fresh(self, wish: str) -> str:
        name, number = wish, len(self._taken)
        while name in self._taken:
            name, number = f"{wish}_{number}", number + 1
        self._taken.add(name)
        return name


def writable(names: list[str], legal: Callable[[str], str]) -> list[str]:
    """Distinct names that `legal` leaves as they are. A name that already is one is kept."""
    pool, seen, written = NamePool(names), set(), []
    for name in names:
        spelled = legal(name)
        written.append(name if spelled == name and name not in seen else pool.fresh(spelled))
        seen.add(name)
    return written
