import sys
import tracemalloc

import numpy as np
import pytest

from projections.base.memory import room_on_huge_pages


def test_a_memory_profile_does_not_count_the_room():
    tracemalloc.start()
    try:
        with room_on_huge_pages(1e8):
            assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere no room is made")
def test_a_solve_goes_on_without_addresses_to_spare(monkeypatch):
    asked = []

    def refuse(size, _):
        asked.append(size)
        raise MemoryError

    monkeypatch.setattr(np, "empty", refuse)
    with room_on_huge_pages(1e12):
        assert len(asked) == 1 and asked[0] < 2**25
