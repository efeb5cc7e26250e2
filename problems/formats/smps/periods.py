"""The time file: the stage of every row and column of the core."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from problems.arrays import Indices
from problems.formats.cards import Cards, repeats, sections
from problems.formats.mps_reader import MpsFile
from problems.formats.source import Source
from problems.names import names_of


class CoreNames:
    """Finds the rows and columns of the core from the words of another file."""

    def __init__(self, core: MpsFile) -> None:
        self.rows = {name: i for i, name in enumerate(names_of(core.model, "rows"))}
        self.columns = {name: j for j, name in enumerate(names_of(core.model, "columns"))}
        self.has_spaces = any(" " in name for name in (*self.rows, *self.columns, core.objective_name))


@dataclass(frozen=True)
class Periods:
    names: list[str]
    of_row: Indices
    of_column: Indices


def look_up(cards: Cards, position: int, table: dict[str, int]) -> Indices:
    """What the table holds for a word of each card, or −1."""
    return cards.vocabulary.translate(cards.word(position), lambda name: table.get(name, -1))


def read_periods(source: Source, core: MpsFile, names: CoreNames) -> Periods:
    keywords = ("TIME", "NAME", "PERIODS", "ROWS", "COLUMNS")
    found: dict[str, Cards] = {}
    for section in sections(Cards.of(source), keywords, lambda _, card: card.indent[0] == 0):
        if found.get(section.keyword):
            raise source.error(section.line, f"{section.keyword} is given a second time")
        found[section.keyword] = section.cards
    if not (cards := found.get("PERIODS") or found.get("TIME")):
        raise source.error(0, "it lists no PERIODS")
    cards = cards.uncommented(3)
    if "ROWS" in found or "COLUMNS" in found:
        stages = _stages(cards, 0)
        of_row = _listed(found.get("ROWS", cards[:0]), "row", names.rows, stages, core.rows_before_free)
        of_column = _listed(found.get("COLUMNS", cards[:0]), "column", names.columns, stages, {})
    else:
        cards.refuse(cards.count != 3, "expected the first column, the first row and the name of a period")
        stages = _stages(cards, 2)
        of_row = _from_starts(cards, 1, "row", names.rows | core.rows_before_free, len(names.rows), core)
        of_column = _from_starts(cards, 0, "column", names.columns, len(names.columns), core)
    return Periods(list(stages), of_row, of_column)


def _stages(cards: Cards, position: int) -> dict[str, int]:
    stages = {name: k for k, name in enumerate(cards.vocabulary.spell(cards.word(position)))}
    cards.refuse(look_up(cards, position, stages) != np.arange(len(cards)), "period {} is defined twice", position)
    return stages


def _from_starts(cards: Cards, position: int, kind: str, index: dict[str, int], size: int, core: MpsFile) -> Indices:
    """The implicit form names the first row and column of each period, in the order of the core."""
    starts = look_up(cards, position, index)
    cards.refuse(starts < 0, f"{kind} {{}} is not in {core.source.path.name}", position)
    cards.refuse(np.diff(starts, prepend=0) < 0, f"{kind} {{}} comes before the start of the last period", position)
    is_real = look_up(cards, position, core.rows_before_free if kind == "row" else {}) < 0  # an N row may be anywhere
    late = f"{kind} {{}} is not the first of the core; those before it were put in the first period"
    cards[:1].doubt((is_real & (starts > 0))[:1], late, position)
    cards.doubt(repeats(cards.word(position)), f"{kind} {{}} starts two periods; the first got no {kind}s", position)
    starts[0] = 0
    return np.repeat(np.arange(len(starts), dtype=np.int32), np.diff(starts, append=size))


def _listed(cards: Cards, kind: str, index: dict[str, int], stages: dict[str, int], ignored: dict[str, int]) -> Indices:
    """The explicit form gives the period of every row and column."""
    cards = cards.without(look_up(cards, 0, ignored) >= 0)
    which, stage = look_up(cards, 0, index), look_up(cards, 1, stages)
    cards.refuse(which < 0, f"{kind} {{}} is not in the core file")
    cards.refuse(stage < 0, "{} is not one of the PERIODS", 1)
    stage_of = np.full(len(index), -1, np.int32)
    stage_of[which] = stage
    cards.refuse(stage_of[which] != stage, f"{kind} {{}} is listed in two periods")
    cards.doubt(repeats(which), f"{kind} {{}} is listed twice")
    if np.any(stage_of < 0):
        raise cards.vocabulary.source.error(0, f"{kind} {list(index)[stage_of.argmin()]!r} is in no period")
    return stage_of
