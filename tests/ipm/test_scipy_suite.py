"""SciPy's own tests of `linprog`, pointed at ours."""

import pytest

import ipm

scipy_tests = pytest.importorskip("scipy.optimize.tests.test_linprog")


class TestLinprog(scipy_tests.LinprogCommonTests):
    method = "highs"

    @pytest.fixture(autouse=True)
    def ours(self, monkeypatch):
        self.options = {}
        monkeypatch.setattr(scipy_tests, "linprog", ipm.linprog)

    def test_integrality_without_highs(self):
        self.method = "interior-point"
        super().test_integrality_without_highs()
