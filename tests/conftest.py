import pytest

from projections.base import _instructions


@pytest.fixture
def general_path(monkeypatch):
    """Leaves out the first stage of small models, for a test of the stages that larger ones go through."""
    for module in ("ipm.driver.solve", "ipm.warm_start.solver"):
        monkeypatch.setattr(f"{module}.first_stage_systems", lambda *_: None)


@pytest.fixture
def large_kernels(monkeypatch, general_path):
    """Gives small matrices the factorisations that large ones get."""
    monkeypatch.setattr("projections.backends.small.analysed", lambda *_: None)


@pytest.fixture(params=_instructions.AVAILABLE)
def instruction_set(request):
    """Runs a test with each form of the vector kernels that this processor can run."""
    _instructions.use(request.param)
    yield request.param
    _instructions.use(_instructions.AVAILABLE[-1])
