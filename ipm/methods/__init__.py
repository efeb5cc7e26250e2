"""The methods. Pass one as `method=` to set its options; its name alone gives the defaults."""

from typing import Any

from ipm.methods.homogeneous import Homogeneous
from ipm.methods.primal_dual import PrimalDual
from ipm.vertex.options import DualSimplex

METHODS: dict[str, Any] = {
    method.name: method
    for method in (
        PrimalDual,
        Homogeneous,
        DualSimplex,
    )
}

__all__ = [
    "DualSimplex",
    "Homogeneous",
    "PrimalDual",
]
