"""An LP file as tokens, and the division of tokens into statements."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Indices, Mask, Vector
from problems.formats.cards import Vocabulary
from problems.formats.lp._lexer import Lexer
from problems.formats.source import FormatError, Source, quoted


@dataclass(frozen=True)
class Tokens:
    """`kinds` has one letter for each token (see `Lexer.tokens`), so that grammars can be regular expressions."""

    vocabulary: Vocabulary
    kind: NDArray[np.uint8]
    word: Indices
    line: Indices
    at_margin: Mask
    kinds: bytes = field(init=False)
    opens_line: Mask = field(init=False)  # with one more True, for the end

    @classmethod
    def of(cls, source: Source, lp_solve: bool = False) -> Tokens:
        lexer = Lexer(source.text)
        kind, word, line, at_margin = lexer.tokens(lp_solve)
        if not len(kind):
            raise source.error(0, "it is empty")
        vocabulary = Vocabulary(source, lexer)
        if (is_infinite := np.isinf(vocabulary.value)).any():
            kind[(kind == ord("n")) & is_infinite.take(word)] = ord("0")
        return cls(vocabulary, kind, word, line, at_margin)

    @property
    def source(self) -> Source:
        return self.vocabulary.source

    def __post_init__(self) -> None:
        opens = np.ones(len(self) + 1, bool)
        np.not_equal(self.line[1:], self.line[:-1], out=opens[1:-1])
        vars(self).update(kinds=self.kind.tobytes(), opens_line=opens)

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, chosen: Any) -> Tokens:
        if isinstance(chosen, np.ndarray) and chosen.dtype == bool:
            chosen = np.flatnonzero(chosen)  # faster, for four arrays
        return Tokens(self.vocabulary, self.kind[chosen], self.word[chosen], self.line[chosen], self.at_margin[chosen])

    def with_kind(self, at: Any, kind: str) -> Tokens:
        changed = self.kind.copy()
        changed[at] = ord(kind)
        return replace(self, kind=changed)

    def divided(self, starts: Any = ()) -> Tokens:
        """One ; before and after every statement, so that no token has a neighbour in another statement.

        A statement opens at the first token, after each ; and at each of `starts`.
        """
        is_end = self.are(";")
        opens = np.append(True, is_end)
        opens[np.asarray(starts, np.intp)] = True
        kept = self[~is_end] if is_end.any() else self
        at = np.append(np.flatnonzero(opens[:-1][~is_end]), len(kept))
        lines = kept.line[np.minimum(at, len(kept) - 1)] if len(kept) else 0
        return Tokens(
            self.vocabulary,
            np.insert(kept.kind, at, ord(";")),
            np.insert(kept.word, at, 0),
            np.insert(kept.line, at, lines),
            np.insert(kept.at_margin, at, False),
        )

    def are(self, kinds: str, at: Any = slice(None)) -> Mask:
        kind = self.kind[at] if isinstance(at, slice) else self.kind.take(at)
        found = kind == ord(kinds[0])
        for other in kinds[1:]:
            found |= kind == ord(other)
        return found

    def where(self, kinds: str) -> NDArray[np.intp]:
        return np.flatnonzero(self.are(kinds))

    def spell(self, at: Any) -> list[str]:
        return self.vocabulary.spell(self.word[at])

    def signed(self, at: Any) -> Vector:
        """The numbers at these positions in divided tokens, with the signs before them."""
        return (1 - 2 * self.are("-", at - 1).view(np.int8)) * self.vocabulary.value.take(self.word.take(at))

    def error(self, at: int, cause: str) -> FormatError:
        """An error at a token, which takes the place of {} in the cause."""
        at = min(at, len(self) - 1)
        return self.source.error(self.line[at], cause.replace("{}", quoted(*self.spell([at]))))

    def refuse(self, at: Any, cause: str) -> None:
        if len(at):
            raise self.error(at[0], cause)

    def doubt(self, at: Any, what: str) -> None:
        if len(at):
            self.source.doubt(self.line[at[0]], what.replace("{}", quoted(*self.spell(at[:1]))), len(at))
