import subprocess
import sys

import pytest

import ipm


def test_tools_are_loaded_only_on_demand():
    tools = {"cvxpy", "pulp", "pyomo", "scipy.optimize", "torch", "jax"}
    code = f"import sys, ipm; ipm.interfaces, ipm.derivative; print({tools} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_missing_tool_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pulp", None)
    monkeypatch.delitem(sys.modules, "ipm.interfaces.pulp", raising=False)
    monkeypatch.delitem(vars(ipm.interfaces), "pulp", raising=False)
    with pytest.raises(ImportError, match=r'pip install "\.\[pulp\]"'):
        ipm.interfaces.pulp.Solver()


def test_a_misspelt_tool_lists_the_others():
    with pytest.raises(AttributeError, match="cvxpy, pulp, pyomo"):
        ipm.interfaces.cvx.Solver()
