"""What is solved: models, and the files that hold them."""

from problems.blocks import Blocks
from problems.model import Model

__all__ = ["Blocks", "Model"]
