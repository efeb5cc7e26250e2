"""The built-in backends. Pass one as `backend=` to set its options; its name alone gives the defaults."""

from projections.backends.augmented import Augmented
from projections.backends.base import BuiltIn
from projections.backends.cholesky import Cholesky
from projections.backends.cholmod import Cholmod

BACKENDS: dict[str, type[BuiltIn]] = {
    backend.name: backend
    for backend in (
        Cholesky,
        Cholmod,
        Augmented,
    )
}

__all__ = [
    "Augmented",
    "Cholesky",
    "Cholmod",
]
