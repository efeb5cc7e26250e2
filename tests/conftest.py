import pytest

from projections.base import _instructions


@pytest.fixture
def general_path(monkeypatch):
    """Keeps small models off the compiled path, for a test of the stages that larger ones go through."""
    for module in ("ipm.driver.solve", "ipm.compiled.series", "ipm.interfaces.linprog"):
        monkeypatch.setattr(f"{module}.solve_small", lambda *_, **__: None)


@pytest.fixture(params=_instructions.AVAILABLE)
def instruction_set(request):
    """Runs a test with each form of the vector kernels that this processor can run."""
    _instructions.use(request.param)
    yield request.param
    _instructions.use(_instructions.AVAILABLE[-1])
