import math

import pytest

from benchmarks.peers import PEERS
from problems import Model


@pytest.mark.parametrize("name", PEERS)
def test_a_peer_is_given_the_same_model(name):
    model = Model([3, 2], [[1, 1], [1, 3]], [None, 1], [4, 9], [0, None], [3, None], offset=1, maximize=True)
    assert PEERS[name](model)[1] == pytest.approx(12, rel=1e-6)
    if name != "hipdlp":  # which does not stop on an infeasible model
        assert math.isnan(PEERS[name](model.replace(row_lower=[-math.inf, 8.9], lower=[2, 0]))[1])
