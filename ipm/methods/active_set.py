"""The options of the active-set method, whose steps are in `ipm.active_set`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class ActiveSet:
    """Brings in the most violated constraint at each step, and updates a dense factor of the face.

    It suits QPs with at most a few thousand variables, and above all series of them. It uses no backend.
    """

    name: ClassVar[str] = "active-set"
    solves_quadratic: ClassVar[bool] = True
