"""A stochastic program, and its deterministic equivalent: a copy of a stage's rows and columns for every node."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from problems.arrays import Indices, Vector
from problems.blocks import Blocks
from problems.formats.cards import in_fixed_form
from problems.formats.mps_reader import lower_bounds, read_mps
from problems.formats.mps_rows import row_bounds
from problems.formats.smps import CORE, STOCHASTIC, TIME
from problems.formats.smps.distributions import StochasticFile
from problems.formats.smps.memory import usable_memory
from problems.formats.smps.periods import CoreNames, read_periods
from problems.formats.smps.table import Cells, Table
from problems.formats.smps.tree import Nodes
from problems.formats.source import Source, quoted
from problems.formats.storage import beside, load, stem_and_extension
from problems.model import Model
from problems.names import names_of

_BYTES_PER_ENTRY, _BYTES_PER_ROW_OR_COLUMN = 60, 160


class ScenarioTree(Blocks):
    """Blocks that are the nodes of a scenario tree, numbered stage by stage, with the `probability` of each."""

    def __init__(self, parent: Any, of_row: Any, of_column: Any, probability: Vector) -> None:
        super().__init__(parent, of_row, of_column)
        self.probability = probability


class StochasticProgram:
    """The three files, read and checked. Nothing of the size of the deterministic equivalent is built yet."""

    def __init__(self, path: Path) -> None:
        """`path` is any one of the files."""
        extension = stem_and_extension(path)[1]
        source = load(beside(path, (*CORE, ".mps"), "core file") if extension in TIME + STOCHASTIC else path)
        time = load(path if extension in TIME else beside(path, TIME, "time file"))
        stochastic = load(path if extension in STOCHASTIC else beside(path, STOCHASTIC, "stochastic file"))
        self._core = core = read_mps(source)
        if core.model.hessian is not None:
            raise source.error(0, "a quadratic objective is not supported in SMPS")
        names = CoreNames(core)
        if names.has_spaces:
            time, stochastic = in_fixed_form(time), in_fixed_form(stochastic)
        self._periods = read_periods(time, core, names)
        self._table = Table(core, self._periods)
        self._tree = StochasticFile(stochastic, core, names, self._periods, self._table).tree()
        self._source = stochastic
        self.warnings = source.warnings + time.warnings + stochastic.warnings

        cells = np.unique(np.concatenate([self._table.cells, *(variable.cells for variable in self._tree.variables)]))
        self._check_causality(cells, time)
        stage_of_cell = self._table.stage(cells)
        self._stages = [
            _Stage(self._table, cells[stage_of_cell == stage], self._periods.of_row, self._periods.of_column, stage)
            for stage in range(len(self._periods.names))
        ]
        self._place_in_stage = np.zeros(self._table.n, np.int32)
        for stage in self._stages:
            self._place_in_stage[stage.columns] = np.arange(len(stage.columns))

    def _check_causality(self, cells: Cells, time: Source) -> None:
        row, column = self._table.position(cells)
        is_entry = (row < self._table.m) & (column < self._table.n)
        row, column = row[is_entry], column[is_entry]
        if (early := self._periods.of_row[row] < self._periods.of_column[column]).any():
            row_name = names_of(self._core.model, "rows")[row[early][0]]
            column_name = names_of(self._core.model, "columns")[column[early][0]]
            raise time.error(
                0, f"row {quoted(row_name)} has an entry in column {quoted(column_name)} of a later period"
            )

    def _subtree_of_nodes(self) -> list[Nodes]:
        """For each stage after the first, the child of the root that each node descends from."""
        subtree: list[Nodes] = []
        for level in self._tree.levels[1:]:
            subtree.append(subtree[-1][level.parent] if subtree else np.arange(len(level.parent)))
        return subtree

    def subtree_sizes(self) -> Nodes:
        """Rows, columns and entries under each child of the root, as an array of shape (children, 3)."""
        subtree = self._subtree_of_nodes()
        sizes = np.zeros((len(subtree[0]) if subtree else 0, 3), np.intp)
        for stage, owner in zip(self._stages[1:], subtree, strict=True):
            sizes += np.outer(np.bincount(owner, minlength=len(sizes)), stage.size)
        return sizes

    def equivalent(self, subtrees: Sequence[int] | None = None, named: bool = True) -> Model:
        """The whole model, or only the root and the chosen subtrees, in their order in the whole.

        Rows and columns come stage by stage, and node by node within a stage. The root's come first.
        """
        levels = self._tree.levels
        nodes = [np.zeros(1, np.intp)] + [
            np.arange(len(owner)) if subtrees is None else np.flatnonzero(np.isin(owner, subtrees))
            for owner in self._subtree_of_nodes()
        ]
        counts = np.array([len(chosen) for chosen in nodes])
        sizes = np.array([stage.size for stage in self._stages])
        self._check_size(*(counts @ sizes).tolist())
        first_block, first_column = np.cumsum(counts) - counts, np.cumsum(counts * sizes[:, 1]) - counts * sizes[:, 1]

        pieces, parents, probabilities = [], [], []
        column_starts = np.zeros((1, 0), np.int32)  # of every node's ancestors, and then of the node itself
        for t, (stage, level) in enumerate(zip(self._stages, levels, strict=True)):
            parent = np.searchsorted(nodes[t - 1], level.parent[nodes[t]]) if t else np.zeros(1, np.intp)
            own_start = first_column[t] + np.arange(counts[t]) * len(stage.columns)
            column_starts = np.column_stack([column_starts[parent], own_start]).astype(np.int32)
            parents.append(first_block[t - 1] + parent if t else [-1])
            probabilities.append(level.probability[nodes[t]])
            pieces.append(self._copies(stage, level.scenario[nodes[t]], probabilities[-1], column_starts))
        joined: dict[str, Any] = {key: np.concatenate([p.pop(key).ravel() for p in pieces]) for key in list(pieces[0])}

        of_row, of_column = (np.repeat(np.arange(counts.sum()), np.repeat(size, counts)) for size in sizes.T[:2])
        row_start = np.append(0, np.cumsum(joined.pop("row_length"))).astype(np.int32)
        A = sp.csr_array((joined.pop("data"), joined.pop("indices"), row_start), shape=(len(of_row), len(of_column)))
        constants, core = joined.pop("constant"), self._core.model
        is_random = any(self._table.constant in variable.cells for variable in self._tree.variables)
        model = Model(
            A=A,
            **joined,
            offset=constants.sum() if is_random else core.offset,
            maximize=core.maximize,
            blocks=ScenarioTree(np.concatenate(parents), of_row, of_column, np.concatenate(probabilities)),
            name=core.name,
        )
        if named:
            model.row_names, model.column_names = self._names("rows", nodes), self._names("columns", nodes)
        return model

    def _check_size(self, rows: int, columns: int, entries: int) -> None:
        needed = _BYTES_PER_ENTRY * entries + _BYTES_PER_ROW_OR_COLUMN * (rows + columns)
        if needed > usable_memory() or max(rows, columns, entries) >= 2**31:
            scenarios = len(self._tree.levels[-1].parent)
            size = f"{rows} rows, {columns} columns and {entries} entries (about {needed / 2**30:.0f} GiB)"
            raise self._source.error(0, f"its {scenarios} scenarios make {size}, too much for the memory at hand")

    def _copies(self, stage: _Stage, scenarios: Nodes, probability: Vector, column_starts: Indices) -> dict[str, Any]:
        """The data of a stage's nodes, as arrays with one row for each node."""
        table = self._table
        values = np.tile(table.value(stage.cells), (len(scenarios), 1))
        for variable in self._tree.variables:
            if (here := table.stage(variable.cells) == stage.number).any():
                places = np.searchsorted(stage.cells, variable.cells[here])
                values[:, places] = variable.values[:, here][variable.outcome(scenarios)]
        row, column = stage.row_of_cell, stage.column_of_cell
        rhs, ranges = (values[:, (row < table.m) & (column == which)] for which in (table.rhs, table.range))
        c, lower, upper = (values[:, (row == r) & (column < table.n)] for r in (table.cost, table.lower, table.upper))
        row_lower, row_upper = row_bounds(self._core.row_type[stage.rows], rhs, ranges)
        entry_column = column[stage.is_entry]
        return {
            "c": probability[:, None] * c,
            "constant": -probability[:, None] * values[:, stage.cells == table.constant],
            "row_lower": row_lower,
            "row_upper": row_upper,
            "lower": lower_bounds(lower, upper),
            "upper": upper,
            "data": values.compress(stage.is_entry, axis=1),
            "indices": column_starts.take(self._periods.of_column[entry_column], axis=1)
            + self._place_in_stage[entry_column],
            "row_length": np.tile(np.bincount(row[stage.is_entry], minlength=table.m)[stage.rows], len(scenarios)),
        }

    def _names(self, axis: str, nodes: list[Nodes]) -> list[str]:
        """The core's names. Below the root they end in @ and the number of their block in the whole tree."""
        core_names, names, first_block = names_of(self._core.model, axis), [], 0
        for stage, level, chosen in zip(self._stages, self._tree.levels, nodes, strict=True):
            own = [core_names[k] for k in (stage.rows if axis == "rows" else stage.columns)]
            suffixes = [f"@{first_block + node}" for node in chosen.tolist()] if first_block else [""]
            names += [name + suffix for suffix in suffixes for name in own]
            first_block += len(level.parent)
        return names


class _Stage:
    """The rows, columns and cells of the core that every node of a stage has a copy of."""

    def __init__(self, table: Table, cells: Cells, of_row: Indices, of_column: Indices, number: int) -> None:
        self.number, self.cells = number, cells
        self.rows, self.columns = np.flatnonzero(of_row == number), np.flatnonzero(of_column == number)
        self.row_of_cell, self.column_of_cell = table.position(cells)
        self.is_entry = (self.row_of_cell < table.m) & (self.column_of_cell < table.n)
        self.size = (len(self.rows), len(self.columns), int(self.is_entry.sum()))
