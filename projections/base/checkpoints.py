"""Lets a caller stop long work: loops call `checkpoint()` a few times a second, and the caller's hook may raise."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_hooks: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("checkpoint_hooks", default=())


def checkpoint() -> None:
    """Also the place where Ctrl-C takes effect, when a kernel calls it."""
    for hook in _hooks.get():
        hook()


def pieces(size: int, length: int) -> Iterator[slice]:
    """Slices of this length that cover range(size), or one empty slice, with a checkpoint before each."""
    for first in range(0, max(size, 1), length):
        checkpoint()
        yield slice(first, first + length)


@contextmanager
def at_checkpoints(hook: Callable[[], None]) -> Iterator[None]:
    token = _hooks.set((hook,))
    try:
        yield
    finally:
        _hooks.reset(token)


def add_hook(hook: Callable[[], None]) -> None:
    """For the rest of the current context."""
    _hooks.set((*_hooks.get(), hook))
