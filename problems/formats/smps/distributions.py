"""The stochastic file: INDEP, BLOCKS and SCENARIOS sections, as a scenario tree."""

from __future__ import annotations

import math
from itertools import takewhile

import numpy as np

from problems.arrays import Indices, Mask, Vector
from problems.formats.cards import Cards, Section, filled_down, repeats, sections
from problems.formats.mps_reader import MpsFile
from problems.formats.smps.changes import MODIFIERS, ChangeReader, Changes
from problems.formats.smps.periods import CoreNames, Periods, look_up
from problems.formats.smps.table import Table
from problems.formats.smps.tree import Nodes, Tree, Variable, count_scenarios, listed_tree, owners, product_tree
from problems.formats.source import Source, quoted

MAX_SCENARIOS = 10_000_000
_PROBABILITY_SLACK = 1e-6
_DISTRIBUTIONS = ("INDEP", "BLOCKS", "SCENARIOS")
_UNSUPPORTED = ("NODES", "DISTRIB", "CHANCE", "ICC", "SIMPLE", "ROBUST", "PLINQUAD")
_NOT_DISCRETE = ("UNIFORM", "NORMAL", "GAMMA", "BETA", "LOGNORM", "MVNORMAL", "LINTR", "SUB")


class StochasticFile:
    def __init__(self, source: Source, core: MpsFile, names: CoreNames, periods: Periods, table: Table) -> None:
        self._source, self._table, self._reader = source, table, ChangeReader(core, names, table)
        self._stages = {name: stage for stage, name in enumerate(periods.names)}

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

    def _modifier(self, section: Section) -> str:
        """How the values of a section act on the core's. The word may be cut short, as in MULT."""
        found = []
        for word in takewhile(lambda word: word[0] not in "$*", map(str.upper, section.arguments)):
            if word.startswith(_NOT_DISCRETE):
                cause = f"the distribution {quoted(word)} is not supported, only DISCRETE: sample it first"
                raise self._source.error(section.line, cause)
            if word != "DISCRETE":
                found.append(next((name for name in MODIFIERS if name.startswith(word)), ""))
                if not found[-1] or len(found) > 1:
                    cause = f"expected DISCRETE and at most one of {', '.join(MODIFIERS)}, found {quoted(word)}"
                    raise self._source.error(section.line, cause)
        return found[0] if found else "REPLACE"

    def _check_count(self, count: int) -> None:
        if count > MAX_SCENARIOS:
            spelled = str(count) if count < 10**100 else f"about 1e{math.log10(count):.0f}"
            raise self._source.error(0, f"it has {spelled} scenarios, more than the limit of {MAX_SCENARIOS}")

    def _check_probabilities(self, distributions: list[Vector]) -> None:
        if sums := [total for total in map(math.fsum, distributions) if abs(total - 1) > _PROBABILITY_SLACK]:
            self._source.doubt(0, f"probabilities add up to {sums[0]:.9g}, not 1; they were used as written", len(sums))

    def _indep(self, section: Section) -> list[Variable]:
        """Cards `column row value [period] probability`, one for each outcome."""
        cards, modifier = section.cards.uncommented(5), self._modifier(section)
        is_bound = self._reader.are_bounds(cards)
        rest = cards.skip(3 + is_bound)
        cards.refuse(
            (rest.count < 1) | (rest.count > 2), "expected a column, a row, a value and a probability after {}"
        )
        probability = _probabilities(rest.skip(rest.count - 1), 0)
        changes = self._reader.read(cards.cut(3 + is_bound), np.arange(len(cards)), modifier)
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
        period = _periods(rest)
        for outcomes in _groups(headers.word(1)):  # one name may serve a block in each period
            given = filled_down(period[outcomes])
            period[outcomes] = np.where(given > 0, given, given[np.argmax(given > 0)])
        groups = _groups(headers.word(1).astype(np.int64) * headers.vocabulary.size + period)
        return [self._variable(rest, outcomes, probability, changes) for outcomes in groups]

    def _variable(self, timing: Cards, outcomes: Nodes, probability: Vector, changes: Changes) -> Variable:
        """`timing` has a card `[period] probability` for every outcome. What an outcome omits is as in the first."""
        spans = [changes.of(outcome) for outcome in outcomes]
        cells = np.unique(np.concatenate([changes.cells[span] for span in spans]))
        values = np.tile(self._table.value(cells), (len(spans), 1))
        for k, span in enumerate(spans):
            values[k] = values[0]
            values[k, np.searchsorted(cells, changes.cells[span])] = changes.values[span]

        timing = timing[outcomes]
        period = _periods(timing)
        first = int(np.argmax(period > 0))
        timing.doubt((period > 0) & (period != period[first]), "an earlier outcome has another period; {} was ignored")
        line, words = int(timing.line[first]), timing.spell(first)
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

    def _outcomes(self, section: Section, code: str) -> tuple[Cards, Changes]:
        """The cards that open an outcome, and the changes under them."""
        cards, modifier = section.cards, self._modifier(section)
        is_header = cards.vocabulary.choice(cards.word(0), [code]) == 0
        is_header[is_header] = (cards[is_header].indent < 4) | ~self._reader.are_entries(cards[is_header])
        outcome = np.cumsum(is_header) - 1
        cards.refuse(outcome < 0, f"expected {code}, found {{}}")
        return cards[is_header], self._reader.read(cards[~is_header], outcome[~is_header], modifier)


def _probabilities(cards: Cards, position: int) -> Vector:
    values = cards.number(position, finite=True)
    cards.refuse(values < 0, "the probability {} is negative", position)
    return values


def _periods(timing: Cards) -> Indices:
    """The period of each card `[period] probability`, or the absent word."""
    return timing.word(0) * (timing.count == 2)


def _groups(keys: np.ndarray) -> list[Nodes]:
    """The positions of each distinct key, in the order of first appearance."""
    order = np.argsort(keys, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(keys[order])) + 1), key=lambda group: group[0])


def _same(first: Vector, second: Vector) -> Mask:
    """An absent range or lower bound is NaN, and equal to itself."""
    return (first == second) | (np.isnan(first) & np.isnan(second))
