"""Finding a row or a column by its name."""

from __future__ import annotations

from collections.abc import Sequence
from difflib import get_close_matches
from functools import cached_property
from numbers import Integral

from problems.formats.names import default_names, writable

_MOST_COMPARED = 20_000  # names, in the search for the one that was meant


class Positions:
    """The position of each of the "rows" or "columns", by name or by number.

    Missing and repeated names are made up as in a written file.
    """

    def __init__(self, axis: str, count: int, names: Sequence[str] | None) -> None:
        self.axis, self.count, self._given = axis, count, names

    @cached_property
    def of_name(self) -> dict[str, int]:
        names = default_names(self.axis, self.count) if self._given is None else writable(list(self._given), str)
        return {name: position for position, name in enumerate(names)}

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
