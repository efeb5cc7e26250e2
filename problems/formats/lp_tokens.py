"""An LP file as tokens, divided into its sections."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from problems.arrays import Mask
from problems.formats._lp_tokens import Lexer
from problems.formats.cards import Vocabulary
from problems.formats.source import FormatError, Source, quoted

_SPELLINGS = {
    "minimize": ("minimize", "minimise", "minimum", "min"),
    "maximize": ("maximize", "maximise", "maximum", "max"),
    "constraints": ("subject to", "such that", "st", "s.t.", "st.", "s.t", "lazy constraints"),
    "cuts": ("user cuts",),
    "general constraints": ("general constraints", "general constraint", "gencons", "genconstrs"),
    "bounds": ("bounds", "bound"),
    "integers": ("generals", "general", "gen", "integers", "integer", "int"),
    "binaries": ("binaries", "binary", "bin"),
    "semi-continuous": ("semi - continuous", "semis", "semi"),
    "special ordered sets (SOS)": ("sos",),
    "piecewise-linear objectives": ("pwlobj", "pwl"),
    "end": ("end",),
}
_SECTION_OF = {tuple(spelling.split()): name for name, spellings in _SPELLINGS.items() for spelling in spellings}
KEYWORDS = sorted({words[0].upper() for words in _SECTION_OF})
_SENSES = ("minimize", "maximize")
_UNSUPPORTED = ("general constraints", "special ordered sets (SOS)", "piecewise-linear objectives")


@dataclass(frozen=True)
class Section:
    """The tokens start:stop, which follow a keyword."""

    name: str
    line: int
    start: int
    stop: int


class Tokens:
    """`kinds` has one letter for each token (see `Lexer.tokens`), so the grammar can be regular expressions."""

    def __init__(self, source: Source) -> None:
        lexer = Lexer(source.text)
        kind, self.word, self.line, self._column = lexer.tokens()
        self.source = source
        self.vocabulary = Vocabulary(source, lexer)
        self.kind = kind.astype(np.uint8)
        self.kind[(kind == ord("n")) & np.isinf(self.vocabulary.value)[self.word]] = ord("0")
        self.kinds = self.kind.tobytes()
        self.opens_line = np.diff(self.line, prepend=0, append=-1) != 0

    def are(self, kinds: str, at: Any = slice(None)) -> Mask:
        table = np.zeros(256, bool)
        table[list(kinds.encode())] = True
        return table[self.kind[at]]

    def spell(self, at: Any) -> list[str]:
        return self.vocabulary.spell(self.word[at])

    def signed(self, at: Any) -> Any:
        """The numbers at these positions, with the signs before them."""
        return np.where(self.are("-", at - 1), -1.0, 1.0) * self.vocabulary.value[self.word[at]]

    def error(self, at: int, cause: str) -> FormatError:
        """An error at a token, which takes the place of {} in the cause."""
        at = min(at, len(self.kinds) - 1)
        return self.source.error(self.line[at], cause.replace("{}", quoted(*self.spell([at]))))

    def refuse(self, at: Any, cause: str) -> None:
        if len(at):
            raise self.error(at[0], cause)

    def doubt(self, at: Any, what: str) -> None:
        if len(at):
            self.source.doubt(self.line[at[0]], what.replace("{}", quoted(*self.spell(at[:1]))), len(at))

    def sections(self) -> list[Section]:
        """The sections before End. The first is the objective."""
        if not self.kinds:
            raise self.source.error(0, "it is empty")
        headers = [(at, *header) for at in self._possible_headers() if (header := self._header(at))]
        if not headers or headers[0][0] > 0 or headers[0][1] not in _SENSES:
            raise self.error(0, "expected Minimize or Maximize, found {}")
        found: list[Section] = []
        for (at, name, length), stop in zip(headers, [*(at for at, *_ in headers[1:]), len(self.kinds)], strict=True):
            if name == "end":
                self.doubt(np.arange(at + 1, len(self.kinds))[:1], "the text after End, from {} on, was ignored")
                return found
            if name in _SENSES and found:
                raise self.error(at, "several objectives are not supported")
            if name in _UNSUPPORTED and at + length < stop:
                raise self.source.unsupported(self.line[at], name)
            found.append(Section(name, int(self.line[at]), min(at + length, stop), stop))
        self.source.doubt(self.line[-1], "there is no End, so the file may be cut short; it was read as it stands")
        return found

    def _possible_headers(self) -> list[int]:
        """A keyword that also names a variable must stand alone and at the margin."""
        at = np.flatnonzero(self.are("n"))
        at = at[self.vocabulary.choice(self.word[at], KEYWORDS) >= 0]
        starts_line, ends_line = self.opens_line[at], self.opens_line[at + 1]
        following = np.minimum(at + 1, len(self.kinds) - 1)
        next_word = self.vocabulary.choice(self.word[following], ("FREE", "TO", "THAT"))
        after_sign = self.are("+-", at - 1)
        before_number = np.maximum(at - 2 - self.are("+-", np.maximum(at - 2, 0)), 0)
        after_coefficient = self.are("0", at - 1) & ~self.are("<>=", before_number)
        in_expression = after_sign | (~starts_line & (after_coefficient | self.are("L*[<>=", at - 1)))
        in_expression |= ~ends_line & (self.are("<>=", following) | (next_word == 0))
        in_expression &= next_word < 1  # "Subject To" is never a variable
        names_variable = np.isin(self.word[at], self.word[at[in_expression]])
        stands_out = (self._column[at] == 0) & ends_line & ~after_sign
        return sorted({0, *at[stands_out | ~names_variable].tolist()})

    def _header(self, at: int) -> tuple[str, int] | None:
        """The section whose keyword starts at a token, and the number of tokens in that keyword."""
        words = tuple(word.lower() for word in self.spell(slice(at, at + 3)))
        for length in range(len(words), 0, -1):
            if words[:length] in _SECTION_OF and self.line[at + length - 1] == self.line[at]:
                return _SECTION_OF[words[:length]], length
        return None
