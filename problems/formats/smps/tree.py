"""Scenario trees, from independent random variables or from a list of scenarios."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Vector
from problems.formats.smps.table import Cells

Nodes = NDArray[np.intp]


@dataclass(frozen=True)
class Variable:
    """Cells of the core's table that change together. Outcome k gives them values[k].

    In scenario s, the outcome is s // stride, modulo the number of outcomes.
    """

    stage: int
    cells: Cells
    values: Vector
    probability: Vector
    stride: int = 1

    def outcome(self, scenarios: Nodes) -> Nodes:
        return scenarios // self.stride % len(self.values)


@dataclass(frozen=True)
class Level:
    """The nodes of a stage: each one's parent in the stage before, its probability, and a scenario through it."""

    parent: Nodes
    probability: Vector
    scenario: Nodes


@dataclass(frozen=True)
class Tree:
    levels: list[Level]
    variables: list[Variable]


_ROOT = Level(np.array([-1]), np.ones(1), np.zeros(1, np.intp))


def count_scenarios(variables: list[Variable]) -> int:
    return math.prod(len(variable.values) for variable in variables)


def product_tree(variables: list[Variable], stages: int) -> Tree:
    """Every node branches into all combinations of the next stage's outcomes. Later variables change faster."""
    levels, placed, stride = [], [], count_scenarios(variables)
    probability = np.ones(1)
    for stage in range(stages):
        parents = len(probability)
        for variable in (variable for variable in variables if variable.stage == stage):
            stride //= len(variable.values)
            placed.append(replace(variable, stride=stride))
            if stage > 0:
                probability = np.outer(probability, variable.probability).ravel()
        nodes = np.arange(len(probability))
        levels.append(Level(nodes // (len(nodes) // parents), probability, nodes * stride) if stage else _ROOT)
    return Tree(levels, placed)


def owners(parent: Nodes, branch: Nodes, stages: int) -> Nodes:
    """owner[s, t] is the scenario whose node scenario s passes at stage t.

    A scenario follows its parent until it branches. The core counts as one more scenario, the last.
    """
    core = len(parent)
    owner = np.full((core + 1, stages), core)
    for scenario, (above, stage) in enumerate(zip(parent.tolist(), branch.tolist(), strict=True)):
        owner[scenario, :stage] = owner[above, :stage]
        owner[scenario, stage:] = scenario
    owner[:, 0] = 0
    return owner[:core]


def listed_tree(owner: Nodes, variable: Variable) -> Tree:
    """The tree of `owners`. The outcomes of the variable are the scenarios."""
    levels, above = [_ROOT], np.zeros(len(owner), np.intp)
    for owner_at_stage in owner.T[1:]:
        scenario, first, node = np.unique(owner_at_stage, return_index=True, return_inverse=True)
        levels.append(Level(above[first], np.bincount(node, variable.probability).astype(float), scenario))
        above = node
    return Tree(levels, [variable])
