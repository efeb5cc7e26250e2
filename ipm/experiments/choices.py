"""The backends and methods of an experiment, each under a label of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from projections.backends import BACKENDS
from projections.frontend.selection import backend_named


def labelled_backends(backends: Any) -> dict[str, Any]:
    """None stands for every built-in backend that is installed."""
    if backends is None:
        backends = [name for name in BACKENDS if _is_installed(name)]
    return labelled(backends, "backend", lambda backend: backend if backend == "auto" else backend_named(backend).name)


def _is_installed(name: str) -> bool:
    try:
        backend_named(name)
    except ImportError:
        return False
    return True


def labelled(given: Any, kind: str, name_of: Callable[[Any], str]) -> dict[str, Any]:
    """One item, several, or a mapping from labels to items. `name_of` also checks them. Equal names are numbered."""
    items: dict[str, Any] = {}
    if isinstance(given, Mapping):
        pairs = [(str(label), item) for label, item in given.items()]
        for _, item in pairs:
            name_of(item)
    else:
        several = isinstance(given, Iterable) and not isinstance(given, str)
        pairs = [(name_of(item), item) for item in (given if several else [given])]
    for name, item in pairs:
        label, count = name, 1
        while label in items:
            label = f"{name} ({(count := count + 1)})"
        items[label] = item
    if not items:
        raise ValueError(f"at least one {kind} is needed")
    return items
