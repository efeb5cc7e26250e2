import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm, pinv

from projections.conditioning import delta_condition, first_order

SHAPES = [(1, 2), (1, 3), (2, 3), (2, 4), (4, 5), (3, 7)]


def relative_change(A, c, matrix_change, vector_change):
    """Also for stacks of perturbations."""
    u, M, v = c - pinv(A) @ A @ c, A + matrix_change, (c + vector_change)[..., None]
    return norm((v - pinv(M, 1e-13) @ M @ v)[..., 0] - u, axis=-1) / norm(u)


def brute_force(A, c, delta, rng):
    U, _, V = np.linalg.svd(rng.standard_normal((2000, *A.shape)), full_matrices=False)
    shifts = rng.standard_normal((2000, len(c)))
    return relative_change(A, c, delta * U @ V, delta * shifts / norm(shifts, axis=1, keepdims=True)).max()


def random_case(shape):
    rng = np.random.default_rng(shape)
    return rng.standard_normal(shape), rng.standard_normal(shape[1]), rng


def test_slope_of_one_row_in_closed_form():
    # u = (0, 4, 0), y = 3/2 and σ = 2.
    found = first_order(sp.csc_array([[1.0, 0, 0]]), [3, 4, 0], d=[2, 1, 1])
    assert found.slope == pytest.approx(np.hypot(4 / 2, 1 + 3 / 2) / 4)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_slope_is_attained_and_never_beaten(shape):
    (A, c, rng), delta = random_case(shape), 1e-7
    found = first_order(A, c)
    assert (norm(found.matrix_change, 2), norm(found.vector_change)) == pytest.approx((1, 1))
    attained = relative_change(A, c, delta * found.matrix_change, delta * found.vector_change)
    assert attained == pytest.approx(found.slope * delta, rel=1e-4)
    assert brute_force(A, c, delta, rng) <= attained * (1 + 1e-4)
    assert delta_condition(A, c, delta).lower == pytest.approx(attained, rel=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("share", [0.3, 0.95, 1.2])
def test_the_search_is_as_good_as_brute_force(shape, share):
    A, c, rng = random_case(shape)
    delta = share * np.linalg.svd(A)[1][-1]
    found = delta_condition(A, c, delta)
    assert max(norm(found.matrix_change, 2), norm(found.vector_change)) <= delta * (1 + 1e-12)
    assert relative_change(A, c, found.matrix_change, found.vector_change) == pytest.approx(found.lower)
    assert 0.999 * brute_force(A, c, delta, rng) <= found.lower <= found.upper


def test_a_weak_row_turns_until_it_vanishes():
    # The null space turns by arcsin(δ/σ) in the plane of the last two axes, where c has length 5.
    sigma = 1e-6
    A, c = np.array([[1, 0, 0], [0, sigma, 0]]), np.array([1.0, 3, 4])
    for share in (0.1, 0.5, 0.99, 1.01, 10):
        found = delta_condition(A, c, share * sigma)
        assert found.lower == pytest.approx(min(share, 1) * 5 / 4, rel=1e-4)
        assert (found.critical_delta, found.jump) == pytest.approx((sigma, 3 / 4))


def test_dependent_rows_jump_for_any_delta():
    A, c = [[1, 1, 0], [2, 2, 0]], [1, 0, 1]
    assert first_order(A, c).slope == np.inf
    found = delta_condition(A, c, 1e-8)
    assert (found.lower, found.upper, found.critical_delta) == pytest.approx((1, 1, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 0]], [1, 0], 0.1), "projection of c is zero"),
        (([[1, 0]], [1, 1, 1], 0.1), "c has shape"),
        (([[1, np.nan]], [1, 1], 0.1), "A has an entry"),
        (([[1, 0]], [1, 1], 0), "delta must be positive"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        delta_condition(*arguments)
