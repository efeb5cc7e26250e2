"""The data cards of the stochastic file: which number of the core each one changes, and to what."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from problems.arrays import Mask, Vector
from problems.formats.cards import Cards, repeats
from problems.formats.decimals import decimal_sums
from problems.formats.mps_reader import BOUND_TYPES, GIVEN, NEGATIVE_UPPER, MpsFile
from problems.formats.smps.periods import CoreNames, look_up
from problems.formats.smps.table import Cells, Table
from problems.formats.smps.tree import Nodes

MODIFIERS = ("REPLACE", "ADD", "MULTIPLY")
_NUMERIC_BOUNDS = ("LO", "LI", "FX", "UP", "UI")


@dataclass(frozen=True)
class Changes:
    """New values of cells, and the outcome that each belongs to."""

    outcome: Nodes
    cells: Cells
    values: Vector

    def of(self, outcome: int) -> slice:
        """For changes in ascending order of outcome."""
        return slice(*np.searchsorted(self.outcome, [outcome, outcome + 1]))


class ChangeReader:
    def __init__(self, core: MpsFile, names: CoreNames, table: Table) -> None:
        self._table, self._columns = table, names.columns
        self._dropped = table.upper + 1
        self._rows = dict.fromkeys(core.rows_before_free, self._dropped) | names.rows
        self._rows[core.objective_name] = table.cost
        rhs, ranges = {core.set_names["RHS"] or "RHS": table.rhs}, {core.set_names["RANGES"]: table.range}
        self._meanings = {"right-hand side": rhs, "range": ranges, "column": names.columns}
        usual = dict.fromkeys(("RHS", "rhs", "RIGHT"), table.rhs)
        usual |= dict.fromkeys(("RANGES", "RANGE", "RNG"), table.range)
        self._places = usual | ranges | rhs | names.columns

    def are_entries(self, cards: Cards) -> Mask:
        """Which cards start with a column or set, and a row. Those may be named like keywords."""
        return (look_up(cards, 0, self._places) >= 0) & (look_up(cards, 1, self._rows) >= 0)

    def are_bounds(self, cards: Cards) -> Mask:
        is_bound = (cards.vocabulary.choice(cards.word(0), BOUND_TYPES) >= 0) & ~self.are_entries(cards)
        is_other = is_bound & (cards.vocabulary.choice(cards.word(0), _NUMERIC_BOUNDS) < 0)
        cards.refuse(is_other, "a bound of type {} cannot be random: use LO, UP or FX, with 1e30 for infinity")
        return is_bound

    def read(self, cards: Cards, outcome: Nodes, modifier: str) -> Changes:
        is_bound = self.are_bounds(cards)
        parts = [
            self._entries(cards[~is_bound], outcome[~is_bound], modifier),
            *self._bounds(cards[is_bound], outcome[is_bound], modifier),
        ]
        outcome, cells, values = map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True))
        order = np.argsort(outcome, kind="stable")
        return Changes(outcome[order], cells[order], values[order])

    def _entries(self, cards: Cards, outcome: Nodes, modifier: str) -> Changes:
        """Cards `column row value [row value]`, where the column may be the set of right-hand sides or of ranges."""
        table = self._table
        cards.refuse((cards.count != 3) & (cards.count != 5), "expected one or two pairs of row and value after {}")
        column = look_up(cards, 0, self._places)
        if table.rhs in column or len(np.unique(cards.word(0)[column < 0])) > 1:
            cards.refuse(column < 0, "{} is neither a column of the core file nor its set of right-hand sides")
        cards.doubt(column < 0, "{} is not a column of the core file; it was taken for the right-hand side")
        column[column < 0] = table.rhs
        origin, pairs = cards.skip(1).pairs()
        row, values = look_up(pairs, 0, self._rows), pairs.number(1)
        pairs.refuse(row < 0, "row {} is not in the core file")
        column = self._settled(cards[origin], row, column[origin])
        pairs.refuse(np.isinf(values) & ((column < table.n) | (row == table.cost)), "{} is not a finite number", 1)
        pairs.refuse((row == table.cost) & (column == table.range), "the objective {} cannot have a range")
        kept = row != self._dropped
        return self._applied(pairs[kept], outcome[origin][kept], table.cell(row, column)[kept], modifier)

    def _settled(self, cards: Cards, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        """A name with several meanings takes the first for which the core has a number in the row."""
        places = np.array([look_up(cards, 0, names) for names in self._meanings.values()])
        at = np.flatnonzero(np.count_nonzero(places >= 0, axis=0) > 1)
        places = places[:, at]
        has_number = abs(self._table.value(self._table.cell(row[at], places))) > 0
        chosen = np.argmax((places >= 0) * (1 + has_number), axis=0)
        for k, meaning in enumerate(self._meanings):
            cards[at].doubt(chosen == k, f"{{}} names more than one column or set; it was taken for the {meaning}")
        column[at] = places[chosen, np.arange(len(at))]
        return column

    def _bounds(self, cards: Cards, outcome: Nodes, modifier: str) -> list[Changes]:
        """Cards `type set column value`."""
        cards.refuse(cards.count != 4, "expected a set, a column and a value after {}")
        effects = np.array(list(BOUND_TYPES.values()))[cards.vocabulary.choice(cards.word(0), BOUND_TYPES)]
        cards, table, (is_lower, is_upper) = cards.skip(2), self._table, effects.T == GIVEN
        column = look_up(cards, 0, self._columns)
        cards.refuse(column < 0, "column {} is not in the core file")
        lower, upper = (
            self._applied(cards[chosen], outcome[chosen], table.cell(row, column[chosen]), modifier)
            for row, chosen in ((table.lower, is_lower), (table.upper, is_upper))
        )
        key = outcome * table.n + column
        has_no_lower = np.isnan(table.value(table.cell(table.lower, column))) & ~np.isin(key, key[is_lower])
        cards[is_upper].doubt(has_no_lower[is_upper] & (upper.values < 0), NEGATIVE_UPPER)
        return [lower, upper]

    def _applied(self, pairs: Cards, outcome: Nodes, cells: Cells, modifier: str) -> Changes:
        """The changes of these cells by cards `name value`."""
        values, place = pairs.number(1), np.unique(cells, return_inverse=True)[1]
        pairs.doubt(repeats(outcome * len(cells) + place), "the outcome gives {} a second value; the last was kept")
        if modifier == "REPLACE":
            return Changes(outcome, cells, values)
        old = self._table.value(cells)
        lacks_range = np.isnan(old) & (self._table.position(cells)[1] == self._table.range)
        is_unusable = np.isinf(old) | (lacks_range & (modifier != "ADD"))
        pairs.refuse(is_unusable, f"the core has no finite bound or range of {{}} for {modifier} to change")
        pairs.doubt(lacks_range, "row {} has no range in the core; the value was added to 0")
        old, values = np.nan_to_num(old), pairs.number(1, finite=True)
        return Changes(outcome, cells, decimal_sums(old, values) if modifier == "ADD" else old * values)
