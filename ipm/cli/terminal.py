"""What the command prints holds names from files, and a terminal must show those and not obey them."""

from __future__ import annotations

import sys
from typing import Any, TextIO


def escaped(text: str) -> str:
    """With control characters spelt out as in Python. Line breaks stay."""
    if text.replace("\n", "").isprintable():
        return text
    return "".join(letter if letter.isprintable() or letter == "\n" else repr(letter)[1:-1] for letter in text)


def say(text: str) -> None:
    """One line on standard error."""
    print("ipm:", escaped(" ".join(text.splitlines())), file=sys.stderr)


class EscapingStream:
    """Stands in for standard output. Text with styles of our own goes to `styled`, the stream itself."""

    def __init__(self, stream: TextIO) -> None:
        self.styled = stream

    def write(self, text: str) -> int:
        self.styled.write(escaped(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.styled, name)
