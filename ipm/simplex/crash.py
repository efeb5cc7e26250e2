"""A first basis that is nearer to a vertex than that of the slacks."""

from __future__ import annotations

import numpy as np

from ipm.simplex.tableau import Tableau
from projections.lu.basis import independent_part

THRESHOLD, INDEPENDENCE = 0.5, 1e-3


def crash(tableau: Tableau) -> None:
    """Columns without a cost take the place of as many equations as they can, which leaves y at zero."""
    fixed, n = tableau.lower == tableau.upper, tableau.n
    equations, candidates = np.flatnonzero(fixed[n:]), np.flatnonzero(~fixed[:n] & (tableau.cost[:n] == 0))
    if len(equations) and len(candidates):
        rows, columns = independent_part(tableau.part(equations, candidates), THRESHOLD, INDEPENDENCE)
        basic = tableau.basic.copy()
        basic[equations[rows]] = candidates[columns]
        tableau.set_basic(basic)
