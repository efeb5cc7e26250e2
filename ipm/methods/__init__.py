"""The methods. Pass one as `method=` to set its options; its name alone gives the defaults."""

from typing import Any

from ipm.methods.homogeneous import Homogeneous
from ipm.methods.primal_dual import PrimalDual

METHODS: dict[str, Any] = {
    method.name: method
    for method in (
        PrimalDual,
        Homogeneous,
    )
}

__all__ = [
    "Homogeneous",
    "PrimalDual",
]
