import os
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ipm
from problems import Model


@pytest.mark.skipif(not find_spec("jax"), reason="needs jax")
def test_jax():
    """In a process of its own, since JAX's threads make every later fork unsafe."""
    subprocess.run([sys.executable, __file__], check=True, env=os.environ | {"JAX_PLATFORMS": "cpu"})


def check_with_jax():
    import jax
    from jax.test_util import check_grads

    solve, rng = ipm.interfaces.jax.solve, np.random.default_rng(0)
    costs, A, H = 3 * rng.standard_normal((2, 3, 4)), rng.standard_normal((2, 4)), np.eye(4) + 0.2

    def loss(c, A, H, b, smoothing=0.0):
        found = solve(c, A, row_upper=b, lower=-1, hessian=H, smoothing=smoothing)
        return found.x.sum() + found.objective

    def total(costs, A):
        return jax.vmap(jax.vmap(lambda c: loss(c, A, H, 0.3)))(costs).sum()

    by_costs, by_A = jax.jit(jax.grad(total, (0, 1)))(costs, A)
    models = (Model(c, A, row_upper=0.3, lower=-1, hessian=H) for c in costs.reshape(-1, 4))
    expected = [ipm.derivative(model).backward(x=1, objective=1) for model in models]
    assert by_costs.dtype == np.float32
    assert_allclose(by_costs.reshape(-1, 4), [gradient.c for gradient in expected], atol=1e-4)
    assert_allclose(by_A, sum(gradient.A for gradient in expected), atol=1e-4)

    def guarded(b):
        found = solve([-1.0], [[1.0]], row_upper=b, on_failure="zero")
        return found.x[0], found.solved

    by_b, solved = jax.vmap(jax.grad(guarded, has_aux=True))(np.array([1.0, -1.0]))
    assert by_b.tolist() == [1, 0] and solved.tolist() == [True, False]
    with pytest.raises(ValueError, match=r"use jax\.vmap"):
        solve(costs[0])
    jax.config.update("jax_enable_x64", True)
    check_grads(jax.jit(lambda *data: loss(*data, 0.1)), (costs[0, 0], A, H, np.full(2, 0.3)), 1, ["rev"])


if __name__ == "__main__":
    check_with_jax()
