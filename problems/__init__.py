"""What is solved: models, and the files that hold them."""

from problems import _installation  # noqa: F401

# isort: split
from problems import generators
from problems.assembly import Assembly, by_block, by_scenario
from problems.blocks import Blocks
from problems.formats.files import read, write
from problems.formats.source import AmbiguityWarning, FormatError, RelaxationWarning
from problems.model import Model

__all__ = [
    "AmbiguityWarning",
    "Assembly",
    "Blocks",
    "FormatError",
    "Model",
    "RelaxationWarning",
    "by_block",
    "by_scenario",
    "generators",
    "read",
    "write",
]
