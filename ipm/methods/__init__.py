"""The methods. Pass one as `method=` to set its options; its name alone gives the defaults."""

from typing import Any

from ipm.methods.active_set import ActiveSet
from ipm.methods.affine import Affine
from ipm.methods.auto import Auto
from ipm.methods.homogeneous import Homogeneous
from ipm.methods.karmarkar import Karmarkar
from ipm.methods.monteiro_adler import MonteiroAdler
from ipm.methods.pdhg.options import PDHG
from ipm.methods.primal_dual import PrimalDual
from ipm.simplex.options import DualSimplex

METHODS: dict[str, Any] = {
    method.name: method
    for method in (
        Auto,
        PrimalDual,
        Homogeneous,
        DualSimplex,
        ActiveSet,
        PDHG,
        MonteiroAdler,
        Karmarkar,
        Affine,
    )
}

__all__ = [
    "PDHG",
    "ActiveSet",
    "Affine",
    "DualSimplex",
    "Homogeneous",
    "Karmarkar",
    "MonteiroAdler",
    "PrimalDual",
]
