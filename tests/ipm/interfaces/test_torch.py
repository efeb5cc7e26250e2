import numpy as np
import pytest

import ipm

torch = pytest.importorskip("torch")
solve, close = ipm.interfaces.torch.solve, torch.testing.assert_close
pytestmark = pytest.mark.filterwarnings("error::ipm.KinkWarning", "ignore:Sparse")


def tensor(values, dtype=torch.float64):
    return torch.tensor(values, dtype=dtype, requires_grad=True)


def batch(count, shared=True, dtype=torch.float64):
    rng, lead = np.random.default_rng(0), () if shared else (count,)
    F = rng.standard_normal((*lead, 3, 3))
    data = {"c": 3 * rng.standard_normal((count, 3)), "A": rng.standard_normal((*lead, 2, 3)), "offset": np.ones(lead)}
    data |= {"hessian": F @ F.swapaxes(-1, -2) + np.eye(3), "row_upper": rng.uniform(0.1, 0.5, (*lead, 2))}
    data |= {"row_lower": -np.ones((count, 1)), "lower": -0.7, "upper": np.full(3, 0.6)}
    return {name: tensor(values, dtype) for name, values in data.items()}


def gradients(data, **options):
    found = solve(**data, **options)
    return torch.autograd.grad(found.x.sin().sum() + found.objective.sum(), list(data.values()))


@pytest.mark.parametrize("smoothing", [0, 0.1])
@pytest.mark.parametrize("shared", [True, False])
def test_gradcheck(shared, smoothing):
    data = batch(2, shared)

    def layer(*values):
        found = solve(**dict(zip(data, values, strict=True)), smoothing=smoothing, threads=1)
        return found.x, found.objective

    assert torch.autograd.gradcheck(layer, tuple(data.values()))


def test_gradcheck_of_lps_of_both_senses_with_an_equation():
    def layer(c, b):
        found = solve(c, [[1, 2, 3]], b, b, maximize=torch.tensor([False, True]), smoothing=0.1)
        return found.x, found.objective

    assert torch.autograd.gradcheck(layer, (tensor([1, 3, 2]), tensor([2])))


def test_threads_change_no_bit():
    close(gradients(batch(300, False), threads=3), gradients(batch(300, False), threads=1), rtol=0, atol=0)


def test_single_precision_comes_back_as_that():
    assert solve(**batch(4, dtype=torch.float32)).x.dtype == torch.float32
    close(gradients(batch(4, dtype=torch.float32)), [g.float() for g in gradients(batch(4))], atol=1e-5, rtol=1e-4)


@pytest.mark.parametrize("layout", ["to_sparse_coo", "to_sparse_csr"])
def test_a_sparse_matrix_gets_a_gradient_in_its_pattern(layout):
    data, mask = batch(4), torch.tensor([[1, 0, 1], [1, 1, 0]])
    A = (data["A"] * mask).detach()
    dense = gradients(data | {"A": A.clone().requires_grad_()})
    sparse = gradients(data | {"A": getattr(A, layout)().requires_grad_()})
    assert sparse[1].layout != torch.strided
    close(sparse[1].to_dense(), dense[1] * mask)


@pytest.mark.parametrize(("bound", "smoothing", "status"), [(-1, 0, "infeasible"), (0, 0.1, "no_central_point")])
def test_a_failure_is_an_error_or_has_no_gradient(bound, smoothing, status):
    c, options = tensor([-1, -2]), {"A": [[1, 1]], "smoothing": smoothing}
    with pytest.raises(ValueError, match=r"model 1: .*(infeasible|no interior)"):
        solve(c, row_upper=[[1], [bound]], **options)
    b = tensor([[1], [bound]])
    found, alone = solve(c, row_upper=b, on_failure="zero", **options), solve(c, row_upper=[1], **options)
    assert found.status.tolist() == ["optimal", status] and found.solved.tolist() == [True, False]
    assert alone.status == "optimal" and not found.x[1].any()
    by_c, by_b = torch.autograd.grad(found.objective.sum() + found.x[1].sqrt().sum(), [c, b])
    close(by_c, torch.autograd.grad(alone.objective, c)[0])
    assert by_b[0] != 0 and by_b[1] == 0


def test_a_kink_is_marked_and_warned_of_where_it_bears_on_the_gradient():
    c, b = tensor([-2]), tensor([[1, 1], [1, 3]])
    found = solve(c, [[1], [1]], row_upper=b, hessian=[[1]])
    assert found.has_kink.tolist() == [True, False]
    with pytest.warns(ipm.KinkWarning, match="duals are not unique"):
        found.x.sum().backward()
    close(b.grad, torch.tensor([[0.5, 0.5], [1, 0]], dtype=b.dtype))
    solve(c, [[1], [1]], row_upper=b.detach(), hessian=[[1]]).x.sum().backward()


def test_a_tensor_may_change_before_the_backward_pass():
    data = batch(3)
    expected, found = gradients(data), solve(**data)
    data["A"].data.zero_()
    close(torch.autograd.grad(found.x.sin().sum() + found.objective.sum(), list(data.values())), expected)


def test_an_empty_batch_has_zero_gradients():
    assert not any(gradient.any() for gradient in gradients(batch(0)))


def test_what_cannot_be_done_is_refused():
    c = tensor([1.0, 2.0])
    with pytest.raises(ValueError, match="on_failure must be"):
        solve(c, on_failure="skip")
    with pytest.raises(ValueError, match="A has shape"):
        solve(c, torch.ones(2, 3))
    with pytest.raises(ValueError, match="not finite"):
        solve(c).x.sqrt().sum().backward()
    with pytest.raises(RuntimeError, match="second derivatives"):
        torch.autograd.grad(solve(c).objective, c, create_graph=True)
