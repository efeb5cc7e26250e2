"""Flows in a random connected network."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from problems.arrays import Mask
from problems.blocks import Blocks
from problems.generators.generated import GeneratedModel, around_optimum, require_counts

_SATURATED_SHARE = 0.2


def network_flow(
    nodes: int = 100, arcs: int | None = None, *, reach: int | None = None, seed: int = 0
) -> GeneratedModel:
    """Minimum-cost flow with capacities. Every node has a row, so one row depends on the others.

    Args:
        arcs: by default 8 for each node.
        reach: arcs join nodes whose numbers differ by at most this. A short reach keeps factors sparse.
    """
    rng = np.random.default_rng(seed)
    network = _Network(rng, nodes, 8 * nodes if arcs is None else arcs, reach)
    basic = network.spanning_tree(rng)
    saturated = ~basic & (rng.random(network.arcs) < _SATURATED_SHARE)
    blocks = Blocks([-1], np.zeros(nodes, int), np.zeros(network.arcs, int))
    return around_optimum(rng, network.incidence(), basic, blocks=blocks, name="network-flow", saturated=saturated)


def multicommodity_flow(
    commodities: int = 8, nodes: int = 50, arcs: int | None = None, *, reach: int | None = None, seed: int = 0
) -> GeneratedModel:
    """One block of flow conservation for each commodity, then one linking row for each arc's shared capacity.

    There are by default 4 arcs for each node. `reach` is as in `network_flow`.
    """
    require_counts(1, commodities=commodities)
    rng = np.random.default_rng(seed)
    network = _Network(rng, nodes, 4 * nodes if arcs is None else arcs, reach)
    arcs = network.arcs
    conservation = sp.kron(sp.eye_array(commodities), network.incidence(), format="csr")
    A = sp.csc_array(sp.vstack([conservation, sp.hstack([sp.eye_array(arcs)] * commodities)]))

    # A capacity that binds makes one commodity use an arc outside its tree.
    basic = np.array([network.spanning_tree(rng) for _ in range(commodities)])
    diverted = rng.integers(commodities, size=arcs), np.arange(arcs)
    binding = ~basic[diverted] & (rng.random(arcs) < _SATURATED_SHARE)
    basic[diverted] |= binding

    owners = np.arange(1, commodities + 1)
    blocks = Blocks([-1] + [0] * commodities, np.r_[owners.repeat(nodes), np.zeros(arcs, int)], owners.repeat(arcs))
    shared = blocks.of_row == 0
    slack = np.r_[np.zeros(commodities * nodes, bool), ~binding]
    return around_optimum(rng, A, basic.ravel(), blocks=blocks, name="multicommodity", inequality=shared, slack=slack)


class _Network:
    """Arc k joins node `later[k]` with a node of lower number. Each node but the first has such an arc."""

    def __init__(self, rng: np.random.Generator, nodes: int, arcs: int, reach: int | None) -> None:
        reach = nodes if reach is None else reach
        require_counts(2, nodes=nodes)
        require_counts(nodes - 1, arcs=arcs)
        require_counts(1, reach=reach)
        self.nodes, self.arcs = nodes, arcs
        self.later = np.r_[np.arange(1, nodes), rng.integers(1, nodes, arcs - nodes + 1)]
        self.earlier = rng.integers(np.maximum(self.later - reach, 0), self.later)
        self.direction = rng.choice([-1.0, 1.0], arcs)

    def incidence(self) -> sp.csc_array:
        places = np.r_[self.later, self.earlier], np.tile(np.arange(self.arcs), 2)
        return sp.csc_array((np.r_[self.direction, -self.direction], places), shape=(self.nodes, self.arcs))

    def spanning_tree(self, rng: np.random.Generator) -> Mask:
        """Each node picks one of its arcs to a lower node, which can close no cycle."""
        order = rng.permutation(self.arcs)
        tree = np.zeros(self.arcs, bool)
        tree[order[np.unique(self.later[order], return_index=True)[1]]] = True
        return tree
