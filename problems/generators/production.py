"""Production planning."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from problems.blocks import Blocks
from problems.generators.generated import GeneratedModel, moderate, require_counts

_SEASON = 12
_HOLDING_COST = 0.1
_OVERTIME_COST = 3.0


def lot_sizing(products: int = 20, periods: int = 12, resources: int = 2, *, seed: int = 0) -> GeneratedModel:
    """Meet a seasonal demand from production and stock, on shared resources with dear overtime.

    A product is a block: its columns are what is made in each period, then what is stocked, and its rows say
    made + stock before − stock after = demand. Linking rows limit each resource in each period to its average
    load, and the last columns are overtime. The optimum is not known in advance.
    """
    require_counts(1, products=products, periods=periods, resources=resources)
    rng = np.random.default_rng(seed)
    season = 1 - 0.5 * np.cos(2 * np.pi * np.arange(periods) / _SEASON)
    demand = 10 * moderate(rng, (products, periods)) * season
    usage = moderate(rng, (resources, products))
    capacity = (usage @ demand).mean(axis=1).repeat(periods)
    costs = moderate(rng, (products, 2, periods)) * np.array([[1.0], [_HOLDING_COST]])

    each_period, links = sp.eye_array(periods), resources * periods
    balance = sp.hstack([each_period, sp.eye_array(periods, k=-1) - each_period])
    load = sp.kron(sp.csr_array(usage), sp.eye_array(periods, 2 * periods), format="csr")
    A = sp.block_array([[sp.kron(sp.eye_array(products), balance, format="csr"), None], [load, -sp.eye_array(links)]])

    owners, root = np.arange(1, products + 1), np.zeros(links, int)
    return GeneratedModel(
        c=np.r_[costs.ravel(), np.full(links, _OVERTIME_COST)],
        A=A,
        row_lower=np.r_[demand.ravel(), np.full(links, -np.inf)],
        row_upper=np.r_[demand.ravel(), capacity],
        blocks=Blocks(
            [-1] + [0] * products, np.r_[owners.repeat(periods), root], np.r_[owners.repeat(2 * periods), root]
        ),
        name="lot-sizing",
    )
