"""Stand-ins for the classes that stored pickles name, and that have since gone."""

import sys
from types import ModuleType


class Series:
    """What a `Solver` of format version 2 kept of its last solve. It was always stored empty."""


def keep_old_paths() -> None:
    for name in ("ipm.compiled", "ipm.compiled.series"):
        sys.modules[name] = ModuleType(name)
    vars(sys.modules["ipm.compiled.series"])["Series"] = Series
