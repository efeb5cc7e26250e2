"""What is solved: models, and the files that hold them."""

from problems.blocks import Blocks
from problems.formats.files import read, write
from problems.formats.source import AmbiguityWarning, FormatError, RelaxationWarning
from problems.model import Model

__all__ = ["AmbiguityWarning", "Blocks", "FormatError", "Model", "RelaxationWarning", "read", "write"]
