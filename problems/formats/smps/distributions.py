"""The stochastic file: INDEP, BLOCKS and SCENARIOS sections, as a scenario tree."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from problems.arrays import Mask, Vector
from problems.formats.cards import Cards, Section, repeats, sections
from problems.formats.mps_reader import MpsFile
from problems.formats.smps.periods import CoreNames, Periods, look_up
from problems.formats.smps.table import Cells, Table
from problems.formats.smps.tree import Nodes, Tree, Variable, count_scenarios, listed_tree, owners, product_tree
from problems.formats.source import Source, quoted

MAX_SCENARIOS = 10_000_000
_PROBABILITY_SLACK = 1e-6
_DISTRIBUTIONS = ("INDEP", "BLOCKS", "SCENARIOS")
_UNSUPPORTED = ("NODES", "DISTRIB", "CHANCE", "ICC", "SIMPLE", "ROBUST", "PLINQUAD")
_BOUND_TYPES = ("LO", "LI", "FX", "UP", "UI")
_FIXED = _BOUND_TYPES.index("FX")
_MODIFIERS: dict[str, Callable[[Vector, Vector], Vector]] = {
    "REPLACE": lambda _, new: new,
    "ADD": np.add,
    "MULTIPLY": np.multiply,
}


@dataclass(frozen=True)
class _Changes:
    """New values of cells, and the outcome that each belongs to, in ascending order."""

    outcome: Nodes
    cells: Cells
    values: Vector

    def of(self, outcome: int) -> slice:
        return slice(*np.searchsorted(self.outcome, [outcome, outcome + 1]))


class StochasticFile:
    def __init__(self, source: Source, core: MpsFile, names: CoreNames, periods: Periods, table: Table) -> None:
        self._source, self._core, self._table = source, core, table
        self._stages = {name: stage for stage, name in enumerate(periods.names)}
        self._columns = names.columns
        self._dropped = table.upper + 1
        self._rows = dict.fromkeys(core.rows_before_free, self._dropped) | names.rows
        self._rows[core.objective_name] = table.cost

    def tree(self) -> Tree:
        keywords = ("STOCH", "NAME", *_DISTRIBUTIONS, *_UNSUPPORTED)
        found = list(sections(Cards.of(self._source), keywords, lambda _, card: card.indent[0] == 0))
        for section in found:
            self._check_header(section)
        found = [section for section in found if section.keyword in _DISTRIBUTIONS and len(section.cards)]
        if any(section.keyword == "SCENARIOS" for section in found):
            if len(found) > 1:
                raise self._source.error(found[1].line, "SCENARIOS cannot be combined with another section")
            return self._scenarios(found[0])
        variables = [
            variable
            for section in found
            for variable in (self._indep(section) if section.keyword == "INDEP" else self._blocks(section))
        ]
        self._check_count(count_scenarios(variables))
        self._check_probabilities([variable.probability for variable in variables])
        if shared := int(repeats(np.concatenate([[], *(variable.cells for variable in variables)])).sum()):
            self._source.doubt(0, "an entry belongs to several distributions; the last was used", shared)
        return product_tree(variables, len(self._stages))

    def _check_header(self, section: Section) -> None:
        if section.keyword in _UNSUPPORTED:
            raise self._source.error(
                section.line, f"{section.keyword} is not supported: use INDEP, BLOCKS or SCENARIOS"
            )
        if section.keyword not in _DISTRIBUTIONS:
            section.cards.refuse(section.cards.count > 0, "expected INDEP, BLOCKS or SCENARIOS, found {}")
        elif kinds := [word for word in section.arguments if word.upper() not in ("DISCRETE", *_MODIFIERS)]:
            cause = (
                f"the distribution {quoted(kinds[0])} is not supported, only DISCRETE: sample a continuous one first"
            )
            raise self._source.error(section.line, cause)

    def _check_count(self, count: int) -> None:
        if count > MAX_SCENARIOS:
            spelled = str(count) if count < 10**100 else f"about 1e{math.log10(count):.0f}"
            raise self._source.error(0, f"it has {spelled} scenarios, more than the limit of {MAX_SCENARIOS}")

    def _check_probabilities(self, distributions: list[Vector]) -> None:
        if sums := [total for total in map(math.fsum, distributions) if abs(total - 1) > _PROBABILITY_SLACK]:
            self._source.doubt(0, f"probabilities add up to {sums[0]:.9g}, not 1; they were used as written", len(sums))

    def _indep(self, section: Section) -> list[Variable]:
        """Cards `column row value [period] probability`, one for each outcome."""
        cards = section.cards.uncommented(5)
        is_bound = self._are_bounds(cards)
        rest = cards.skip(3 + is_bound)
        cards.refuse(
            (rest.count < 1) | (rest.count > 2), "expected a column, a row, a value and a probability after {}"
        )
        probability = _probabilities(rest.skip(rest.count - 1), 0)
        changes = self._changes(section, cards.cut(3 + is_bound), np.arange(len(cards)))
        cell, changes_per_card = np.full(len(cards), -1), np.bincount(changes.outcome, minlength=len(cards))
        cell[changes.outcome] = changes.cells
        groups = _groups(2 * cell + (changes_per_card == 2))
        return [self._variable(rest, outcomes, probability, changes) for outcomes in groups if cell[outcomes[0]] >= 0]

    def _blocks(self, section: Section) -> list[Variable]:
        """Each card `BL block [period] probability` opens an outcome."""
        headers, changes = self._outcomes(section, "BL")
        headers.refuse((headers.count < 3) | (headers.count > 4), "expected BL, a block, a period and a probability")
        rest = headers.skip(2)
        probability = _probabilities(rest.skip(rest.count - 1), 0)
        period = rest.word(0) * (rest.count == 2)
        groups = _groups(headers.word(1).astype(np.int64) * headers.vocabulary.size + period)
        return [self._variable(rest, outcomes, probability, changes) for outcomes in groups]

    def _variable(self, timing: Cards, outcomes: Nodes, probability: Vector, changes: _Changes) -> Variable:
        """`timing` has a card `[period] probability` for every outcome. What an outcome omits is as in the first."""
        spans = [changes.of(outcome) for outcome in outcomes]
        cells = np.unique(np.concatenate([changes.cells[span] for span in spans]))
        values = np.tile(self._table.value(cells), (len(spans), 1))
        for k, span in enumerate(spans):
            values[k] = values[0]
            values[k, np.searchsorted(cells, changes.cells[span])] = changes.values[span]

        line, words = int(timing.line[outcomes[0]]), timing.spell(outcomes[0])
        varies = ~_same(values, values[0]).all(axis=0)
        stage = int(self._table.stage(cells[varies] if varies.any() else cells).min(initial=len(self._stages) - 1))
        if len(words) == 2 and self._stages.get(words[0], stage + 1) <= stage:
            stage = self._stages[words[0]]
        elif len(words) == 2 and varies.any():
            fault = "is too late for its entries" if words[0] in self._stages else "is not in the time file"
            self._source.doubt(line, f"period {quoted(words[0])} {fault}; {list(self._stages)[stage]} was used")
        if stage == 0 and len(outcomes) > 1:
            raise self._source.error(line, "the first period cannot be random: the tree must have one root")
        return Variable(stage, cells, values, probability[outcomes])

    def _scenarios(self, section: Section) -> Tree:
        """Each card `SC scenario parent probability period` opens a scenario, which changes its parent's data."""
        headers, changes = self._outcomes(section, "SC")
        count = len(headers)
        self._check_count(count)
        headers.refuse(headers.count != 5, "expected SC, a scenario, its parent, a probability and a period")
        headers.refuse(repeats(headers.word(1)), "scenario {} is defined twice", 1)
        probability, branch = _probabilities(headers, 3), look_up(headers, 4, self._stages)
        self._check_probabilities([probability])
        headers.refuse(branch < 0, "period {} is not in the time file", 4)
        parent = look_up(headers, 2, {name: k for k, name in enumerate(headers.vocabulary.spell(headers.word(1)))})
        unknown = (parent < 0) | (parent >= np.arange(count))
        from_core = unknown & (headers.vocabulary.choice(headers.word(2), ("ROOT", "'ROOT'")) >= 0)
        headers.refuse(unknown & ~from_core, "the parent {} is neither ROOT nor an earlier scenario", 2)
        parent[from_core] = count

        cells, place = np.unique(changes.cells, return_inverse=True)
        values = np.tile(self._table.value(cells), (count + 1, 1))
        for scenario in range(count):
            span = changes.of(scenario)
            values[scenario] = values[parent[scenario]]
            values[scenario, place[span]] = changes.values[span]
        owner = owners(parent.astype(np.intp), branch.astype(np.intp), len(self._stages))
        shared = values[owner[changes.outcome, self._table.stage(cells)[place]], place]
        too_early = np.isin(np.arange(count), changes.outcome[~_same(shared, values[changes.outcome, place])])
        headers.doubt(
            too_early, "scenario {} changes a period before it branches; the shared node was left as it is", 1
        )
        return listed_tree(owner, Variable(0, cells, values, probability))

    def _outcomes(self, section: Section, code: str) -> tuple[Cards, _Changes]:
        """The cards that open an outcome, and the changes under them."""
        cards = section.cards
        is_header = cards.vocabulary.choice(cards.word(0), [code]) == 0
        if code in self._columns:
            is_header &= (cards.indent < 4) | (look_up(cards, 1, self._rows) < 0)
        outcome = np.cumsum(is_header) - 1
        cards.refuse(outcome < 0, f"expected {code}, found {{}}")
        return cards[is_header], self._changes(section, cards[~is_header], outcome[~is_header])

    def _are_bounds(self, cards: Cards) -> Mask:
        is_entry = (look_up(cards, 0, self._columns) >= 0) & (look_up(cards, 1, self._rows) >= 0)
        return (cards.vocabulary.choice(cards.word(0), _BOUND_TYPES) >= 0) & ~is_entry

    def _changes(self, section: Section, cards: Cards, outcome: Nodes) -> _Changes:
        is_bound = self._are_bounds(cards)
        parts = [self._entries(cards[~is_bound], outcome[~is_bound]), *self._bounds(cards[is_bound], outcome[is_bound])]
        outcome, cells, values = map(np.concatenate, zip(*parts, strict=True))
        for word in section.arguments:
            if word.upper() in _MODIFIERS:
                with np.errstate(invalid="ignore", over="ignore"):
                    values = _MODIFIERS[word.upper()](self._table.value(cells), values)
        order = np.argsort(outcome, kind="stable")
        return _Changes(outcome[order], cells[order], values[order])

    def _entries(self, cards: Cards, outcome: Nodes) -> tuple[Nodes, Cells, Vector]:
        """Cards `column row value [row value]`, where the column may be the set of right-hand sides or of ranges."""
        table, sets = self._table, self._core.set_names
        cards.refuse((cards.count != 3) & (cards.count != 5), "expected one or two pairs of row and value after {}")
        usual = dict.fromkeys(("RHS", "rhs", "RIGHT", sets["RHS"]), table.rhs)
        ranges = dict.fromkeys(("RANGES", "RANGE", "RNG", sets["RANGES"]), table.range)
        column = look_up(cards, 0, ranges | usual | self._columns)
        if table.rhs in column or len(np.unique(cards.word(0)[column < 0])) > 1:
            cards.refuse(column < 0, "{} is neither a column of the core file nor its set of right-hand sides")
        cards.doubt(column < 0, "{} is not a column of the core file; it was taken for the right-hand side")
        column[column < 0] = table.rhs
        origin, pairs = cards.skip(1).pairs()
        row, column, values = look_up(pairs, 0, self._rows), column[origin], pairs.number(1)
        pairs.refuse(row < 0, "row {} is not in the core file")
        pairs.refuse(np.isinf(values) & ((column < table.n) | (row == table.cost)), "{} is not a finite number", 1)
        pairs.refuse((row == table.cost) & (column == table.range), "the objective {} cannot have a range")
        kept = row != self._dropped
        return outcome[origin][kept], table.cell(row, column)[kept], values[kept]

    def _bounds(self, cards: Cards, outcome: Nodes) -> list[tuple[Nodes, Cells, Vector]]:
        """Cards `type set column value`."""
        cards.refuse(cards.count != 4, "expected a set, a column and a value after {}")
        kind, column = cards.vocabulary.choice(cards.word(0), _BOUND_TYPES), look_up(cards, 2, self._columns)
        cards.refuse(column < 0, "column {} is not in the core file", 2)
        values, table = cards.number(3), self._table
        sides = ((table.lower, kind <= _FIXED), (table.upper, kind >= _FIXED))
        return [(outcome[chosen], table.cell(row, column[chosen]), values[chosen]) for row, chosen in sides]


def _probabilities(cards: Cards, position: int) -> Vector:
    values = cards.number(position, finite=True)
    cards.refuse(values < 0, "the probability {} is negative", position)
    return values


def _groups(keys: np.ndarray) -> list[Nodes]:
    """The positions of each distinct key, in the order of first appearance."""
    order = np.argsort(keys, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(keys[order])) + 1), key=lambda group: group[0])


def _same(first: Vector, second: Vector) -> Mask:
    """An absent range is NaN, and equal to itself."""
    return (first == second) | (np.isnan(first) & np.isnan(second))
