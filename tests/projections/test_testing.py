from dataclasses import dataclass

import numpy as np
import pytest

from projections import Projection
from projections.backends import BACKENDS
from projections.testing import HighPrecision, check_backend, measure_backend

# These regularise or iterate, and leave the last digits to refinement.
BARE_ACCURACY = {"augmented": 1e-6}


@pytest.mark.parametrize("name", BACKENDS)
def test_every_built_in_backend_conforms(name):
    if name == "cholmod":
        pytest.importorskip("sksparse")
    check_backend(name, BARE_ACCURACY.get(name, 1e-10))
    check_backend(name, refine=True)


def test_the_reference_conforms_to_the_last_digits():
    check_backend(HighPrecision(), 1e-14)


@dataclass
class Pseudoinverse:
    """A right backend, or one with the named fault."""

    fault: str = ""
    name = "pseudoinverse"

    def analyse(self, A):
        self.A = A.toarray()
        return self

    def factor(self, d, damping):
        self.AD, self.damping = self.A * d, 0.0 if self.fault == "ignores damping" else damping
        return self if self.fault == "has one factor" else Pseudoinverse(self.fault)._like(self)

    def _like(self, other):
        vars(self).update(vars(other))
        return self

    def project(self, c, rhs):
        normal = self.AD @ self.AD.T + self.damping * np.eye(len(self.AD))
        if self.fault == "needs full rank" and np.linalg.matrix_rank(normal) < len(normal):
            raise ArithmeticError
        y = np.linalg.pinv(normal, 1e-12) @ (self.AD @ c - (0 if rhs is None or self.fault == "ignores rhs" else rhs))
        y *= 1 + 1e-7 * (self.fault == "is inexact")
        return Projection(c - self.AD.T @ y, self.AD.T @ y, -y if self.fault == "negates y" else y)


@pytest.mark.parametrize(
    ("fault", "report"),
    [
        ("ignores damping", "damping on a dense matrix"),
        ("ignores rhs", "rhs on a dense matrix"),
        ("negates y", "multipliers on a sparse matrix"),
        ("has one factor", "reuse on one row"),
        ("needs full rank", "high precision on dependent rows: broke down"),
        ("is inexact", "idempotence on a dense matrix"),
    ],
)
def test_each_fault_is_found_and_named(fault, report):
    with pytest.raises(AssertionError, match=report):
        check_backend(Pseudoinverse(fault))


def test_an_inexact_backend_passes_at_its_own_accuracy_or_refined():
    assert 1e-8 < max(measure_backend(Pseudoinverse("is inexact")).values()) < 1e-6
    check_backend(Pseudoinverse("is inexact"), 1e-6)
    check_backend(Pseudoinverse("is inexact"), refine=True)
