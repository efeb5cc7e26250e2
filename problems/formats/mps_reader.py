"""Reads MPS, in free or fixed form."""

from __future__ import annotations

import re

import numpy as np
import scipy.sparse as sp

from problems.arrays import Indices, Mask, Vector
from problems.formats.cards import Cards, Section, filled_down, in_fixed_form, repeats, sections
from problems.formats.mps_rows import FREE, ROW_TYPES, row_bounds_in
from problems.formats.source import FormatError, Source, quoted
from problems.model import Model

OBJECTIVE, DROPPED, UNDEFINED = -1, -2, -3

# What each type of bound does to the lower and to the upper bound.
KEPT, GIVEN = np.nan, 2.0
BOUND_TYPES = {
    "UP": (KEPT, GIVEN),
    "LO": (GIVEN, KEPT),
    "FX": (GIVEN, GIVEN),
    "FR": (-np.inf, np.inf),
    "MI": (-np.inf, KEPT),
    "PL": (KEPT, np.inf),
    "BV": (0.0, 1.0),
    "LI": (GIVEN, KEPT),
    "UI": (KEPT, GIVEN),
    "SC": (KEPT, GIVEN),
    "SI": (KEPT, GIVEN),
}
_SENSES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False, "MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION")
_UNSUPPORTED = {
    "SOS": "special ordered sets (SOS)",
    "SETS": "special ordered sets (SOS)",
    "INDICATORS": "indicator constraints",
    "QCMATRIX": "quadratic constraints (QCMATRIX)",
    "CSECTION": "conic constraints (CSECTION)",
    "GENCONS": "general constraints (GENCONS)",
    "PWLOBJ": "piecewise-linear objectives (PWLOBJ)",
}
_SEVERAL_BOUND_SETS = "there are several BOUNDS sets, such as {}; all were applied, and where they clash the first"
NEGATIVE_UPPER = "column {} has a negative upper bound and no lower one, which was taken as -inf, not 0"
_TOO_MANY = "found more; a name can hold a space only within the 8 columns of its fixed field"
_ROW_SECTIONS = ("ROWS", "LAZYCONS", "DELAYEDROWS", "USERCUTS", "MODELCUTS")
_SETTINGS = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "OBJECT", "REFROW")  # the last two are hints for branching
KEYWORDS = (*_SETTINGS, *_ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS", *_QUADRATIC, *_UNSUPPORTED)


def read_mps(source: Source) -> MpsFile:
    """Free form is tried first. Names with spaces make that fail, or leave it with names that are not defined."""
    free: MpsFile | FormatError
    try:
        free = MpsFile(Source(source.path, source.text))
    except FormatError as error:
        free = error
    best = free
    if (isinstance(free, FormatError) or free.undefined_names) and (
        joined := in_fixed_form(source)
    ).text != source.text:
        try:
            fixed = MpsFile(joined)
            best = free if fixed.undefined_names else fixed
        except FormatError as error:
            if isinstance(free, FormatError) and error.line > free.line:
                best = error
    if isinstance(best, FormatError):
        raise best
    source.warnings += best.source.warnings
    return best


def _is_header(keyword: str, card: Cards) -> bool:
    """Columns and sets may be named like sections, and need not be indented."""
    if keyword == "CSECTION" and card.indent[0] == 0:
        return True
    has_number = not np.isnan(card.vocabulary.value[card.uncommented(1).word(2)[0]])
    return not has_number and (card.indent[0] == 0 or keyword.startswith("OBJ"))


class MpsFile:
    """One reading of a file: its `model`, and the facts about its rows that SMPS refers to."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.undefined_names = False
        self._cards = Cards.of(source)
        self._vocabulary = self._cards.vocabulary
        self._sections = self._split()
        self._row_of = np.full(self._vocabulary.size, UNDEFINED, np.int32)
        self._column_of = np.full(self._vocabulary.size, UNDEFINED, np.int32)
        self._column_words = np.zeros(0, np.int32)
        self.set_names: dict[str, str] = {}

        row_names = self._read_rows()
        row, column, value, marked = self._read_columns()
        rhs = self._read_row_values("RHS")
        self.rhs = np.where(np.isnan(rhs), 0.0, rhs)[:OBJECTIVE]
        self.ranges = self._read_row_values("RANGES")[:OBJECTIVE]
        hessian = self._read_hessian()
        lower, upper = self._read_bounds(marked)

        m, n = len(row_names), len(self._column_words)
        c, is_cost = np.zeros(n), row == OBJECTIVE
        c[column[is_cost]] = value[is_cost]
        hessian.resize((n, n))
        row_lower, row_upper = row_bounds_in(source.text, self.row_type, self.rhs, self.ranges)
        self.model = Model(
            c,
            sp.coo_array((value[~is_cost], (row[~is_cost], column[~is_cost])), shape=(m, n)),
            row_lower,
            row_upper,
            lower,
            upper,
            offset=0.0 if np.isnan(rhs[OBJECTIVE]) else -rhs[OBJECTIVE],
            maximize=self._read_sense(),
            hessian=hessian,
            row_names=row_names,
            column_names=self._vocabulary.spell(self._column_words),
            name=self._setting("NAME")[0],
        )

    def _split(self) -> list[Section]:
        found = list(sections(self._cards, KEYWORDS, _is_header))
        for section in found:
            cards = section.cards
            if section.keyword in _UNSUPPORTED and len(cards):
                raise self.source.unsupported(section.line, _UNSUPPORTED[section.keyword])
            if not section.keyword.startswith(("OBJ", "REFROW")):
                cards.refuse((cards.indent == 0) & (cards.count == 1), "{} is not a section of MPS")
        if not any(section.keyword in ("ROWS", "COLUMNS") for section in found):
            raise self.source.error(0, "it has no ROWS section")
        return found

    def _body(self, *keywords: str) -> Cards:
        """The cards of all sections with these keywords."""
        parts = [section.cards for section in self._sections if section.keyword in keywords]
        if len(parts) == 1:
            return parts[0]
        return self._cards[np.searchsorted(self._cards.line, np.concatenate([[], *(part.line for part in parts)]))]

    def _setting(self, *keywords: str) -> tuple[str, int]:
        """The text that follows a keyword, on its own line or the next, and that line."""
        found = [section for section in self._sections if section.keyword in keywords]
        if not found:
            return "", 0
        if len(found) > 1:
            self.source.doubt(found[1].line, f"{keywords[0]} is given again; the first was used")
        words, cards = found[0].arguments, found[0].cards.uncommented(0)
        allowed = 0 if words and words[0][0] not in "$*" else 1
        cards.refuse(np.arange(len(cards)) >= allowed, "expected a section, found {}")
        return " ".join(cards.spell(0) if len(cards) else words), found[0].line

    def _read_sense(self) -> bool:
        sense, line = self._setting("OBJSENSE", "OBJSENS")
        if not line and re.match(rb"\*SENSE:Max", self.source.text):
            self.source.doubt(1, "only a comment says to maximise, so the objective is minimised; add OBJSENSE MAX")
        word = sense.partition(" ")[0].upper() or "MIN"
        if word not in _SENSES:
            raise self.source.error(line, f"OBJSENSE must be MIN or MAX, not {quoted(sense)}")
        return _SENSES[word]

    def _read_rows(self) -> list[str]:
        cards = self._body(*_ROW_SECTIONS)
        cards = cards.without(self._vocabulary.opens_comment[cards.word(0)]).uncommented(2)
        row_type, words = self._vocabulary.choice(cards.word(0), ROW_TYPES), cards.word(1)
        cards.refuse(row_type < 0, "{} is not a type of row (N, L, G or E)")
        cards.refuse((cards.count == 6) & (row_type == FREE), "several objectives with priorities are not supported")
        cards.refuse(cards.count != 2, "expected the type of a row and its name")
        cards.refuse(repeats(words), "row {} is defined twice", 1)
        cuts = self._body("USERCUTS", "MODELCUTS")
        cuts.doubt(cuts.count > 0, "the optional cut {} was read as a row", 1)

        is_free = row_type == FREE
        self.row_type = row_type[~is_free]
        self._row_of[words] = np.where(is_free, DROPPED, np.cumsum(~is_free) - 1)
        free_names = self._vocabulary.spell(words[is_free])
        self.rows_before_free = dict(zip(free_names, np.cumsum(~is_free)[is_free].tolist(), strict=True))
        chosen, line = self._setting("OBJNAME")
        if chosen and chosen not in free_names:
            raise self.source.error(line, f"OBJNAME is {quoted(chosen)}, which is not an N row")
        self.objective_name = chosen or next(iter(free_names), "")
        if free_names:
            self._row_of[words[is_free][free_names.index(self.objective_name)]] = OBJECTIVE
        return self._vocabulary.spell(words[~is_free])

    def _named_pairs(self, cards: Cards, owner: str) -> tuple[Indices, Cards]:
        """Split cards `[name] row number [row number]` into their names and the rest. A blank name is the last one."""
        is_row = self._row_of != UNDEFINED
        starts_with_row, goes_on_with_row = is_row[cards.word(0)], is_row[cards.word(1)]
        named = cards.count % 2 == 1
        # Rows can be named like numbers, so only the layout tells a blank name from a missing number.
        unnamed = starts_with_row & (~goes_on_with_row | (cards.indent >= 12) | (owner == "set"))
        cards.refuse(cards.count > 5, f"expected a {owner} and one or two pairs of row and number, {_TOO_MANY}")
        cards.refuse(~named & ~unnamed, f"expected a {owner} and one or two pairs of row and number after {{}}")
        return filled_down(cards.word(0) * named), cards.skip(named)

    def _without_comments(self, cards: Cards) -> Cards:
        is_row = self._row_of != UNDEFINED
        opens = self._vocabulary.opens_comment & ~is_row
        cards = cards.without(opens[cards.word(0)] & ~is_row[cards.word(1)])
        cards.refuse(cards.count == 1, "expected a row and a number after {}")
        return cards.uncommented(1, is_row)

    def _rows_of(self, pairs: Cards) -> Indices:
        row = self._row_of[pairs.word(0)]
        pairs.doubt(row == UNDEFINED, "row {} is not defined in ROWS; its entry was ignored")
        self.undefined_names |= UNDEFINED in row
        return row

    def _add_columns(self, words: Indices) -> None:
        new = words[self._column_of[words] == UNDEFINED]
        new = new[~repeats(new)]
        self._column_of[new] = len(self._column_words) + np.arange(len(new))
        self._column_words = np.append(self._column_words, new)

    def _columns_of(self, cards: Cards, position: int) -> Indices:
        words = cards.word(position)
        undefined = self._column_of[words] == UNDEFINED
        cards.doubt(undefined, "column {} is not defined in COLUMNS; it was added without entries", position)
        self.undefined_names |= bool(undefined.any())
        self._add_columns(words)
        return self._column_of[words]

    def _read_markers(self, cards: Cards) -> tuple[Mask, Mask]:
        """Which cards are markers, and which lie between INTORG and INTEND."""
        kinds = ("'INTEND'", "'INTORG'", "'SOSORG'", "'SOSEND'")
        quote = self._vocabulary.initial == ord("'")
        kind = np.full(len(cards), -1)
        if quote.any():
            for position in range(3):
                at = np.flatnonzero(quote[cards.word(position)])
                at = at[self._vocabulary.choice(cards[at].word(position), ["'MARKER'"]) == 0]
                kind[at] = self._vocabulary.choice(cards[at].word(position + 1), kinds)
                cards[at].refuse(kind[at] < 0, "expected 'INTORG' or 'INTEND' after 'MARKER'")
        if np.any(kind > 1):
            raise self.source.unsupported(cards.line[np.argmax(kind > 1)], _UNSUPPORTED["SOS"])
        return kind >= 0, filled_down(kind + 1) == 2

    def _read_columns(self) -> tuple[Indices, Indices, Vector, Indices]:
        """The entries as row, column and value, and the columns marked as integer."""
        cards = self._without_comments(self._body("COLUMNS"))
        is_marker, is_integer = self._read_markers(cards)
        cards = cards.without(is_marker)
        words, rest = self._named_pairs(cards, "column")
        cards.refuse(words == 0, "the name of the column is missing")
        starts = np.flatnonzero(np.diff(words, prepend=0))
        self._add_columns(words[starts])
        if len(starts) > len(self._column_words):
            cards[starts].doubt(repeats(words[starts]), "column {} is written in separate places, which were joined")

        origin, pairs = rest.pairs()
        value = pairs.number(1, finite=True)
        row, column = self._rows_of(pairs), self._column_of[words][origin]
        repeated = repeats(column.astype(np.int64) * (len(self.row_type) + 3) + row) & (row >= OBJECTIVE)
        pairs.doubt(repeated, "the column already has an entry in row {}; the first was kept")
        kept = (row >= OBJECTIVE) & ~repeated
        return row[kept], column[kept], value[kept], self._column_of[words[is_integer[~is_marker]]]

    def _read_row_values(self, keyword: str) -> Vector:
        """The RHS or RANGES of all rows and, last, of the objective. NaN where the file gives none."""
        cards = self._without_comments(self._body(keyword))
        sets, rest = self._named_pairs(cards, "set")
        in_first_set = sets == sets[:1]
        cards.doubt(~in_first_set, f"there are several {keyword} sets; only the first was used, and {{}} ignored")
        self.set_names[keyword] = "".join(self._vocabulary.spell(sets[:1]))
        origin, pairs = rest.pairs()
        pairs.number(1)
        pairs = pairs[in_first_set[origin]]
        row, value = self._rows_of(pairs), pairs.number(1)
        repeated = repeats(row) & (row >= OBJECTIVE)
        pairs.doubt(repeated, f"row {{}} is in {keyword} twice; the first value was kept")
        if keyword == "RANGES":
            pairs.doubt((row == OBJECTIVE) | (row == DROPPED), "the range of the N row {} was ignored")
        else:
            pairs.refuse((row == OBJECTIVE) & np.isinf(value), "the constant of the objective {} is infinite")
        values = np.full(len(self.row_type) + 1, np.nan)
        kept = (row >= OBJECTIVE) & ~repeated
        values[row[kept]] = value[kept]
        return values

    def _bound_cards(self) -> tuple[Indices, Indices, Cards]:
        """The type and the set of each bound, and its card from the column on."""
        is_column = self._column_of != UNDEFINED
        cards = self._body("BOUNDS")
        cards = cards.without(self._vocabulary.opens_comment[cards.word(0)]).uncommented(2, is_column)
        kind = self._vocabulary.choice(cards.word(0), BOUND_TYPES)
        cards.refuse(kind < 0, f"{{}} is not a type of bound ({', '.join(BOUND_TYPES)})")
        cards.refuse((cards.count < 2) | (cards.count > 4), "expected a type of bound, a set, a column and a number")
        ends_with_number = ~np.isnan(self._vocabulary.value[cards.word(2)])
        needs_number = _of_type(kind, "UP", "LO", "FX", "LI", "UI")
        column_first = ends_with_number & (needs_number | (is_column[cards.word(1)] & ~is_column[cards.word(2)]))
        named = (cards.count == 4) | ((cards.count == 3) & ~column_first)
        sets = filled_down(cards.word(1) * named)
        cards.doubt(sets != sets[:1], _SEVERAL_BOUND_SETS, 1)
        return kind, sets, cards.skip(1 + named)

    def _read_bounds(self, marked: Indices) -> tuple[Vector, Vector]:
        kind, sets, cards = self._bound_cards()
        effects = np.array(list(BOUND_TYPES.values()))[kind]
        is_semicontinuous = _of_type(kind, "SC", "SI")
        has_number = (effects == GIVEN).any(axis=1) & ~(is_semicontinuous & (cards.count == 1))
        value = np.full(len(cards), np.inf)
        value[has_number] = cards[has_number].number(1)
        column = self._columns_of(cards, 0)

        n = len(self._column_words)
        effects[_overruled(column, sets, ~np.isnan(effects))] = KEPT
        lower, upper = np.full(n, np.nan), np.full(n, np.inf)
        upper[marked], upper[column] = 1.0, np.inf
        for side, bounds, effect in (("lower", lower, effects[:, 0]), ("upper", upper, effects[:, 1])):
            at = np.flatnonzero(~np.isnan(effect))
            bound = np.where(effect == GIVEN, value, effect)[at]
            last = ~repeats(column[at][::-1])[::-1]
            bounds[column[at][last]] = bound[last]
            cards[at].doubt(bounds[column[at]] != bound, f"column {{}} has several {side} bounds; the last was kept")

        cards.doubt(np.isnan(lower[column]) & (upper[column] < 0), NEGATIVE_UPPER)
        self.lacks_lower = np.isnan(lower)
        self.lacks_lower[column[is_semicontinuous]] = False
        lower = lower_bounds(lower, upper)

        cards.doubt(is_semicontinuous, "semi-continuous column {} was relaxed to the interval from 0 to its bounds")
        np.minimum.at(lower, column[is_semicontinuous], 0.0)
        np.maximum.at(upper, column[is_semicontinuous], 0.0)
        self.source.relaxed(len(np.union1d(marked, column[_of_type(kind, "BV", "LI", "UI", "SI")])))
        return lower, upper

    def _read_hessian(self) -> sp.coo_array:
        """QMATRIX lists the whole matrix, QUADOBJ and QSECTION one triangle."""
        found = [section for section in self._sections if section.keyword in _QUADRATIC and len(section.cards)]
        for section in found:
            if section.keyword == "QSECTION" and section.arguments[:1] not in ([], [self.objective_name]):
                raise self.source.unsupported(section.line, "quadratic constraints (QSECTION of a row)")
        if not found:
            return sp.coo_array((0, 0))
        if len(found) > 1:
            raise self.source.error(found[1].line, "the quadratic objective is given a second time")
        cards = found[0].cards.uncommented(0, self._column_of != UNDEFINED)
        cards.refuse((cards.count != 3) & (cards.count != 5), "expected two columns and a number")
        origin, pairs = cards.skip(1).pairs()
        value = pairs.number(1, finite=True)
        i, j = self._columns_of(cards, 0)[origin], self._columns_of(pairs, 0)
        whole, n = found[0].keyword == "QMATRIX", len(self._column_words)
        if not whole:
            i, j = np.maximum(i, j), np.minimum(i, j)
        repeated = repeats(i.astype(np.int64) * n + j)
        pairs.doubt(repeated, "the quadratic entry for column {} is repeated; the first was kept")
        given = sp.csr_array((value[~repeated], (i[~repeated], j[~repeated])), shape=(n, n))
        if not whole:
            return sp.coo_array(given + sp.tril(given, -1).T)
        if (given != given.T).nnz:
            self.source.doubt(found[0].line, "QMATRIX is not symmetric; the mean of it and its transpose was used")
            given = given / 2 + given.T / 2
        return sp.coo_array(given)


def lower_bounds(given: Vector, upper: Vector) -> Vector:
    """Where none is given (NaN) it is 0, or −∞ under a negative upper bound."""
    return np.where(np.isnan(given), np.where(upper < 0, -np.inf, 0.0), given)


def _of_type(kind: Indices, *types: str) -> Mask:
    return np.array([name in types for name in BOUND_TYPES])[kind]


def _overruled(column: Indices, sets: Indices, touches: Mask) -> Mask:
    """The bounds for a side of a column that an earlier set has bounded."""
    overruled = np.zeros(len(column), bool)
    for at in map(np.flatnonzero, touches.T if np.any(sets != sets[:1]) else ()):
        _, first, which = np.unique(column[at], return_index=True, return_inverse=True)
        overruled[at] |= sets[at] != sets[at][first][which]
    return overruled
