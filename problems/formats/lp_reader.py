"""Reads the CPLEX LP format."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import scipy.sparse as sp

from problems.arrays import Indices, Mask, Vector
from problems.formats.cards import repeats
from problems.formats.lp_tokens import Section, Tokens
from problems.formats.source import FormatError, Source
from problems.model import Model
from problems.names import default_names

# The grammar, over the kinds of tokens: n a name, 0 a number, L a label. A group (0) is where a number stands.
_TERM = rb"(?:0\*?n|0|n)"
_SUM = rb"[+-]?%b(?:[+-]%b)*+" % (_TERM, _TERM)
_PRODUCT = rb"(?:0\*?)?n(?:\^0|\*n)"
_QUADRATIC = rb"\[(?:[+-]?%b(?:[+-]%b)*+)?\](?:/0)?" % (_PRODUCT, _PRODUCT)
_ANY_TERM = rb"(?:%b|%b)" % (_TERM, _QUADRATIC)
_LEFT, _RIGHT = rb"[+-]?(?P<left>0)[<>=]", rb"(?P<relation>[<>=])[+-]?(?P<right>0)"
_OBJECTIVE = re.compile(rb"L?(?:[+-]?%b(?:[+-]%b)*+)?" % (_ANY_TERM, _ANY_TERM))
_CONSTRAINT = re.compile(
    rb"L?(?:%b(?=[+0*-]*n))?(?P<body>(?:%b)?)(?:%b|(?(left)(?=L|\Z)|(?!)))" % (_LEFT, _SUM, _RIGHT)
)
_BOUND = re.compile(rb"(?:%b)?(?P<body>n)(?:%b|(?(left)|(?!)))|nF" % (_LEFT, _RIGHT))
_START_OF_CONSTRAINT = re.compile(rb"L?(?:%b)?(?:%b)?[<>=]?[+-]?" % (_LEFT, _SUM))
_UNSUPPORTED = {b"I": "indicator constraints", b"[": "quadratic constraints", b"L:": "special ordered sets (SOS)"}


def read_lp(source: Source) -> Model:
    return _LpFile(source).model()


class _LpFile:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = tokens = Tokens(source)
        self.sections = tokens.sections()
        self._refuse_what_cannot_be_solved()

        self.is_variable = self._within(*{section.name for section in self.sections}) & tokens.are("n")
        at = np.flatnonzero(self.is_variable & self._within("bounds"))
        at = at[(tokens.vocabulary.choice(tokens.word[at], ["FREE"]) == 0) & ~tokens.opens_line[at]]
        at = at[self.is_variable[at - 1]]
        self.is_variable[at], tokens.kind[at] = False, ord("F")
        tokens.kinds = tokens.kind.tobytes()

        words = tokens.word[self.is_variable]
        self.column_words = words[np.sort(np.unique(words, return_index=True)[1])]
        self.n = len(self.column_words)
        self.column_of = np.zeros(tokens.vocabulary.size, np.int32)
        self.column_of[self.column_words] = np.arange(self.n)

    def model(self) -> Model:
        c, offset, hessian = self._objective(self.sections[0])
        A, row_lower, row_upper, row_names = self._constraints()
        lower, upper = self._bounds()
        return Model(
            c,
            A,
            row_lower,
            row_upper,
            lower,
            upper,
            offset,
            maximize=self.sections[0].name == "maximize",
            hessian=hessian,
            row_names=row_names,
            column_names=self.tokens.vocabulary.spell(self.column_words),
        )

    def _within(self, *names: str) -> Mask:
        within = np.zeros(len(self.tokens.kinds), bool)
        for section in self.sections:
            within[section.start : section.stop] = section.name in names
        return within

    def _between(self, start: Any, stop: Any) -> Mask:
        """The tokens in any of the disjoint spans start:stop."""
        steps = np.zeros(len(self.tokens.kinds) + 1, np.int8)
        steps[start] += 1
        steps[stop] -= 1
        return np.cumsum(steps[:-1], dtype=np.int8) > 0

    def _columns(self, at: Any) -> Indices:
        return self.column_of[self.tokens.word[at]]

    def _refuse_what_cannot_be_solved(self) -> None:
        tokens = self.tokens
        if "".join(tokens.spell(slice(1, 4))).lower() == "multi-objectives":
            raise tokens.error(0, "several objectives are not supported")
        for section in self.sections:
            if section.name in ("constraints", "cuts"):
                for mark, feature in _UNSUPPORTED.items():
                    if (at := tokens.kinds.find(mark, section.start, section.stop)) >= 0:
                        raise self.source.unsupported(tokens.line[at], feature)
            if section.name == "cuts" and section.stop > section.start:
                self.source.doubt(section.line, "the optional User Cuts were read as rows")

    def _coefficients(self, at: Any) -> Vector:
        """What multiplies the names at these positions: an optional sign, number and star."""
        tokens = self.tokens
        before = at - 1 - tokens.are("*", at - 1)
        has_number = tokens.are("0", before)
        values = np.where(has_number, tokens.signed(before), np.where(tokens.are("-", before), -1.0, 1.0))
        tokens.refuse(before[np.isinf(values)], "the coefficient {} is not finite")
        return values

    def _constants(self, within: Mask) -> tuple[Any, Vector]:
        """The positions and values of the numbers in a sum that multiply nothing."""
        tokens = self.tokens
        multiplies = np.append((tokens.are("n*") & within)[1:], False)
        at = np.flatnonzero(within & tokens.are("0") & ~multiplies)
        fortran = tokens.vocabulary.translate(tokens.word[at], lambda word: "d" in word.lower())
        tokens.refuse(at[fortran == 1], "{} could be a number, or a coefficient and a name; write e or add a space")
        values = tokens.signed(at)
        tokens.refuse(at[np.isinf(values)], "the constant {} is not finite")
        return at, values

    def _objective(self, section: Section) -> tuple[Vector, float, sp.csr_array]:
        tokens = self.tokens
        stop = _end_of(_OBJECTIVE, tokens.kinds, section.start, section.stop)
        if stop < section.stop:
            raise tokens.error(stop, "the objective cannot go on with {}: a sign, a term or Subject To is missing")
        brackets = [match.span() for match in re.compile(_QUADRATIC).finditer(tokens.kinds, section.start, stop)]
        opening, end = np.array(brackets, np.intp).reshape(-1, 2).T
        linear, hessian = self._within(section.name) & ~self._between(opening, end), self._hessian(opening, end)
        at = np.flatnonzero(linear & self.is_variable)
        columns = self._columns(at)
        tokens.doubt(at[repeats(columns)], "{} is in the objective twice; its coefficients were added")
        c = np.zeros(self.n)
        c[columns] = -0.0  # the one start that leaves every sum as written
        np.add.at(c, columns, self._coefficients(at))
        constants = self._constants(linear)[1]
        if (start := self.source.text.find(b"\\* constant term = ")) >= 0:
            line = self.source.text.count(b"\n", 0, start) + 1
            self.source.doubt(line, "GLPK wrote the objective's constant as a comment, so it was left out")
        return c, sum(constants.tolist(), -0.0) if len(constants) else 0.0, hessian

    def _hessian(self, start: Any, stop: Any) -> sp.csr_array:
        """H with ½xᵀHx = the sum of the groups ±[ ... ] / divisor, which are the tokens start:stop."""
        tokens = self.tokens
        at = np.flatnonzero((self._between(start, stop) & self.is_variable)[:-1] & tokens.are("*^")[1:])
        is_square = tokens.are("^", at + 1)
        tokens.refuse(at[is_square & (tokens.signed(at + 2) != 2)], "{} has a power other than 2")
        divisor = np.where(tokens.are("0", stop - 1), tokens.signed(stop - 1), 1.0)
        tokens.refuse(stop[(divisor != 1) & (divisor != 2)] - 1, "the quadratic terms must be divided by 2, not by {}")
        tokens.doubt(start[divisor == 1], "the quadratic terms lack the usual / 2; they were taken as written")
        factor = np.where(tokens.are("-", start - 1), -2, 2) / divisor
        i, j = self._columns(at), self._columns(np.where(is_square, at, at + 2))
        values = self._coefficients(at) * factor[np.searchsorted(start, at) - 1]
        values[i != j] /= 2
        triangle = sp.csr_array((values, (np.maximum(i, j), np.minimum(i, j))), shape=(self.n, self.n))
        return triangle + sp.tril(triangle, -1).T

    def _statements(self, grammar: re.Pattern[bytes], *names: str) -> Any:
        """For every statement: where it starts, where its body starts and stops, and where its two numbers stand."""
        found = []
        for section in self.sections:
            at = section.start if section.name in names else section.stop
            while at < section.stop:
                match = grammar.match(self.tokens.kinds, at, section.stop)
                if match is None:
                    raise self._syntax_error(at, section)
                found.append((at, *match.span("body"), match.start("left"), match.start("right")))
                at = match.end()
        return np.array(found, np.intp).reshape(-1, 5).T

    def _syntax_error(self, at: int, section: Section) -> FormatError:
        if section.name == "bounds":
            return self.tokens.error(at, "expected a bound such as 0 <= x <= 1 or x free, found {}")
        stop = _end_of(_START_OF_CONSTRAINT, self.tokens.kinds, at, section.stop)
        if stop == section.stop or self.tokens.are("L", stop):
            return self.tokens.error(max(at, stop - 1), "the constraint ends at {}, without a relation and a number")
        return self.tokens.error(stop, "expected a sum of terms, a relation and a number, found {}")

    def _sides(self, left: Any, right: Any) -> tuple[Vector, Vector]:
        """The lower and upper sides that `left ? body ? right` sets, and NaN for one that it does not."""
        tokens = self.tokens
        has_left, has_right = left >= 0, right >= 0
        first = np.where(has_left, tokens.kind[left + 1], 0)
        second = np.where(has_right, tokens.kind[right - 1 - tokens.are("+-", right - 1)], 0)
        clash = has_left & has_right & ((first != second) | (first == ord("=")))
        tokens.refuse(left[clash], "the two relations after {} must both be <= or both >=")
        lower, upper = np.full((2, len(left)), np.nan)
        for relation, at, sets_lower, sets_upper in ((first, left, b"<=", b">="), (second, right, b">=", b"<=")):
            lower = np.where(np.isin(relation, list(sets_lower)), tokens.signed(at), lower)
            upper = np.where(np.isin(relation, list(sets_upper)), tokens.signed(at), upper)
        return lower, upper

    def _constraints(self) -> tuple[sp.coo_array, Vector, Vector, list[str]]:
        tokens = self.tokens
        start, body_start, body_stop, left, right = self._statements(_CONSTRAINT, "constraints", "cuts")
        labelled = tokens.are("L", start)
        runs_on = ~labelled & ~tokens.opens_line[start] & tokens.are("0", start - 1)
        tokens.refuse(start[runs_on], "the right-hand side must be one number, but {} follows it")
        lower, upper = self._sides(left, right)

        in_body = self._between(body_start, body_stop)
        at, constants = self._constants(in_body)
        tokens.doubt(at[constants != 0], "the constant {} was moved to the right-hand side")
        shift = np.bincount(np.searchsorted(start, at, side="right") - 1, constants, len(start))
        lower = np.where(np.isnan(lower), -np.inf, lower - shift)
        upper = np.where(np.isnan(upper), np.inf, upper - shift)

        at = np.flatnonzero(in_body & self.is_variable)
        row, column = np.searchsorted(start, at, side="right") - 1, self._columns(at)
        tokens.doubt(at[repeats(row * self.n + column)], "{} is in one row twice; its coefficients were added")
        A = sp.coo_array((self._coefficients(at), (row, column)), shape=(len(start), self.n))

        labels = start[labelled]
        tokens.doubt(labels[repeats(tokens.word[labels])], "two rows are named {}; both were kept")
        names = np.array(default_names("rows", len(start)), object)
        names[labelled] = tokens.spell(labels)
        return A, lower, upper, names.tolist()

    def _listed(self, name: str) -> Any:
        """The positions of the variables that a section lists."""
        at = np.flatnonzero(self._within(name))
        self.tokens.refuse(at[~self.is_variable[at]], f"expected only names of variables among the {name}, found {{}}")
        return at

    def _bounds(self) -> tuple[Vector, Vector]:
        tokens = self.tokens
        start, body, _, left, right = self._statements(_BOUND, "bounds")
        is_free = body < 0
        at = np.where(is_free, start, body)
        new_lower, new_upper = self._sides(left, right)
        new_lower[is_free], new_upper[is_free] = -np.inf, np.inf
        lower, upper = np.full((2, self.n), np.nan)
        for side, bounds, new in (("lower", lower, new_lower), ("upper", upper, new_upper)):
            given = ~np.isnan(new)
            columns = self._columns(at[given])
            last = ~repeats(columns[::-1])[::-1]
            bounds[columns[last]] = new[given][last]
            overruled = (bounds[columns] != new[given]) & np.isfinite(new[given])
            tokens.doubt(at[given][overruled], f"{{}} has several {side} bounds; the last was kept")
        negative = (np.isnan(lower) & (upper < 0))[self._columns(at)]
        tokens.doubt(at[negative], "{} has a negative upper bound and no lower one, which was left at 0")
        lower[np.isnan(lower)], upper[np.isnan(upper)] = 0.0, np.inf

        at = self._listed("binaries")
        binary = self._columns(at)
        lower[binary], upper[binary] = np.maximum(lower[binary], 0.0), np.minimum(upper[binary], 1.0)
        narrowed = (lower[binary] > 0) | (upper[binary] < 1)
        tokens.doubt(at[narrowed], "the binary variable {} also has tighter bounds, which were kept")
        self.source.relaxed(len(np.union1d(binary, self._columns(self._listed("integers")))))

        at = self._listed("semi-continuous")
        tokens.doubt(at, "semi-continuous variable {} was relaxed to the interval from 0 to its bounds")
        np.minimum.at(lower, self._columns(at), 0.0)
        np.maximum.at(upper, self._columns(at), 0.0)
        return lower, upper


def _end_of(grammar: re.Pattern[bytes], kinds: bytes, start: int, stop: int) -> int:
    match = grammar.match(kinds, start, stop)
    return match.end() if match else start
