"""Names of rows and columns: default ones, distinct ones, and finding a position by name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from numbers import Integral

from problems.model import Model

_MOST_COMPARED = 20_000  # names, in the search for the one that was meant


def default_names(axis: str, count: int) -> list[str]:
    """r0, r1, ... for "rows", and x0, x1, ... for "columns"."""
    prefix = "r" if axis == "rows" else "x"
    return [f"{prefix}{k}" for k in range(count)]


def names_of(model: Model, axis: str) -> list[str]:
    given, count = (model.row_names, len(model.row_lower)) if axis == "rows" else (model.column_names, len(model.c))
    return default_names(axis, count) if given is None else given


def printable(name: str) -> str:
    """The name, or its quoted form if it holds characters that a terminal would act on or hide."""
    return name if name.isprintable() else repr(name)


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


class Positions:
    """The position of each of the "rows" or "columns", by name or by number.

    Missing and repeated names are made up as in a written file.
    """

    def __init__(self, axis: str, count: int, names: Sequence[str] | None) -> None:
        self.axis, self.count, self._given = axis, count, names

    @property
    def of_name(self) -> dict[str, int]:
        """Python 3.11's `cached_property` would take a lock, which a forked child can inherit while it is held."""
        if (known := vars(self).get("_of_name")) is None:
            names = default_names(self.axis, self.count) if self._given is None else writable(list(self._given), str)
            known = self._of_name = {name: position for position, name in enumerate(names)}
        return known

    def __getitem__(self, key: object) -> int:
        if isinstance(key, Integral) and not isinstance(key, bool):
            if not -self.count <= int(key) < self.count:
                raise IndexError(f"there is no position {key} among {self.count} {self.axis}")
            return int(key) % self.count
        return self.of(key)

    def of(self, name: object) -> int:
        if isinstance(name, str) and name in self.of_name:
            return self.of_name[name]
        raise KeyError(f"none of the {self.axis} is named {name!r}{self._hint(str(name))}")

    def _hint(self, key: str) -> str:
        names = {name.lower(): name for name in self.of_name} if self.count <= _MOST_COMPARED else {}
        return "".join(f"; did you mean {names[match]!r}?" for match in get_close_matches(key.lower(), names, 1))
