"""An ordering that aims at the fill below R, beside those of `givens`: python -m benchmarks.fill_below [FOLDER].

No columns are kept in bands, so only the order of the rows differs. The figures are the rotations of one factorisation,
the entries of R and the estimated time of an iteration, each as a multiple of the least for a Cholesky ordering.
Models of more than 1,500 rows are left out, because the new ordering is written in plain Python.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from benchmarks.common import line, models, parser_for
from projections.backends.givens import RATES
from projections.orthogonal.plan import Layout, Plan
from projections.sparse.ordering import column_cliques, order_named
from projections.sparse.symbolic import Elimination

LARGEST = 1500


def least_fill_below(A: sp.csc_array) -> np.ndarray:
    """Greedily take the row of A whose elimination puts the fewest new entries into the columns that meet it.

    Rotations give all those columns the union of their patterns, and leave no more of them than the union has rows. A
    group of such columns is kept as its pattern, in the bits of an integer, and their number.
    """
    m = A.shape[0]
    groups: list[tuple[int, int]] = []
    groups_of: list[set[int]] = [set() for _ in range(m)]
    for rows in np.split(A.indices, A.indptr[1:-1]):
        if len(rows) > 1:  # a column with one entry is cancelled without fill
            for row in rows:
                groups_of[row].add(len(groups))
            groups.append((sum(1 << row for row in rows.tolist()), 1))

    def merged(row: int) -> tuple[int, int, int]:
        """The fill, the union and the number of columns."""
        union = count = entries = 0
        for group in groups_of[row]:
            pattern, columns = groups[group]
            union, count, entries = union | pattern, count + columns, entries + columns * pattern.bit_count()
        return count * union.bit_count() - entries, union, count

    fills = {row: merged(row)[0] for row in range(m)}
    waiting, order = sorted((fill, row) for row, fill in fills.items()), []
    while fills:
        fill, pivot = heapq.heappop(waiting)
        if fills.get(pivot) != fill:
            continue
        del fills[pivot]
        order.append(pivot)
        _, union, count = merged(pivot)
        union &= ~(1 << pivot)
        groups.append((union, min(count, union.bit_count())))
        while union:
            row = union.bit_length() - 1
            union ^= 1 << row
            groups_of[row] -= groups_of[pivot]
            groups_of[row].add(len(groups) - 1)
            fills[row] = merged(row)[0]
            heapq.heappush(waiting, (fills[row], row))
    return np.array(order, np.int32)


def measure(A: sp.csc_array, order: np.ndarray) -> tuple[float, float, float]:
    fronts = Elimination(column_cliques(A), order).supernodes()
    plan = Plan(A, Layout("", fronts.order, fronts.first))
    return plan.places, plan.triangle_entries, plan.cost(RATES).iteration_seconds


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parser_for(__doc__).parse_args(argv)
    print(line("", ["rotations", "R", "time"], ">13"))
    table = []
    for name, model in models(arguments.folder, arguments.only):
        if (A := model.A).shape[0] <= LARGEST:
            graph = column_cliques(A).clique_graph()
            best = np.min([measure(A, order_named(each, graph)) for each in ("amf", "dissection")], axis=0)
            table.append(measure(A, least_fill_below(A)) / best)
            print(line(name, table[-1]), flush=True)
    if table:
        print(line("geometric mean", np.exp(np.log(table).mean(axis=0))))
        print(line("if only where better", np.exp(np.log(np.minimum(table, 1)).mean(axis=0))))
        print(line(f"better, of {len(table)}", np.sum(np.less(table, 1), axis=0)))


if __name__ == "__main__":
    main()
