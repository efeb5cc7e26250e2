"""Seeded families of structured LPs, each with its tree of blocks and, where it is built in, its optimum."""

from problems.generators.flows import multicommodity_flow, network_flow
from problems.generators.generated import GeneratedModel, Optimum, shuffle
from problems.generators.production import lot_sizing
from problems.generators.structured import block_angular, degenerate, nested, staircase

__all__ = [
    "GeneratedModel",
    "Optimum",
    "block_angular",
    "degenerate",
    "lot_sizing",
    "multicommodity_flow",
    "nested",
    "network_flow",
    "shuffle",
    "staircase",
]
