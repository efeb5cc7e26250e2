"""What sets each line search apart, on one function followed by hand."""

import numpy as np
import pytest

from ipm.simplex._searches import SEARCHES

# The slope starts at 6.5 and falls by 1 at each breakpoint, so the maximum is at the seventh: the step 7.
STEPS = np.array([9.0, 2, 12, 5, 3, 11, 8, 1, 7, 4, 24, 6])
SLOPE = 6.5


def run(name, rows=5, columns=12):
    """The step, and the breakpoints in the order in which the search left them."""
    search = SEARCHES[name](rows, columns)
    return search.search(STEPS, np.ones(len(STEPS)), SLOPE), np.asarray(search.points)[:, 0].tolist()


@pytest.mark.parametrize(("name", "step"), [("textbook", 1), ("partial", 3), ("armijo", 6), ("sort", 7), ("select", 7)])
def test_each_search_stops_at_its_own_breakpoint(name, step):
    """A quarter of the columns is 3. Armijo's rule tries 24, 12 and 6, where the rise is 24 ≥ ½·6.5·6."""
    assert run(name)[0] == step


def test_sort_orders_every_breakpoint():
    assert run("sort")[1] == sorted(STEPS)


def test_select_only_splits_the_breakpoints_at_the_maximum():
    order = run("select")[1]
    assert max(order[:6]) < order[6] == 7 < min(order[7:]) and order != sorted(order)


@pytest.mark.parametrize(("rows", "columns", "step"), [(1, 1, 1), (3, 17, 5), (17, 3, 5), (2, 28, 7), (2, 400, 7)])
def test_partial_reaches_a_quarter_of_the_larger_dimension(rows, columns, step):
    assert run("partial", rows, columns)[0] == step


def test_partial_orders_only_the_nearest_breakpoints():
    order = run("partial")[1]
    assert order[:3] == [1, 2, 3] and order != sorted(order)
