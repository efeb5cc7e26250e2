import pickle

import numpy as np
import pytest

import projections
from problems import generators
from projections import Projection
from projections.high_precision import HighPrecision

RNG = np.random.default_rng(0)
A, C, D, RHS = RNG.standard_normal((5, 9)), RNG.standard_normal(9), RNG.uniform(0.5, 2, 9), RNG.standard_normal(5)


class Noisy:
    """A user's backend, with relative errors of a chosen size in u."""

    name = "noisy"

    def __init__(self, noise):
        self.noise, self.projections, self.multipliers = noise, 0, 0

    def analyse(self, A):
        self.A = A.toarray()
        return self

    def factor(self, d, damping):
        self.AD, self.damping = self.A * d, damping
        return self

    def project(self, c, rhs):
        self.projections += 1
        excess = self.AD @ c - (0 if rhs is None else rhs)
        y = np.linalg.solve(self.AD @ self.AD.T + self.damping * np.eye(len(excess)), excess)
        u = (c - self.AD.T @ y) * (1 + self.noise * np.cos(np.arange(len(c))))
        return Projection(u, c - u, lambda: self.counted(y))

    def counted(self, y):
        self.multipliers += 1
        return y


@pytest.mark.parametrize("damping", [0.0, 0.3])
def test_refinement_repairs_a_users_backend(damping):
    truth = projections.analyse(A, Noisy(0)).factor(D, damping).project(C, RHS, refine=False).vector
    factor = projections.analyse(A, Noisy(1e-3)).factor(D, damping)
    assert abs(factor.project(C, RHS, refine=False).vector - truth).max() > 1e-5
    refined = factor.project(C, RHS)
    assert abs(refined.vector - truth).max() < 1e-13
    assert float(projections.epsilon(A, C, refined, D)) < 1e-13 and refined.damping == damping


def test_an_accurate_backend_is_left_alone():
    backend = Noisy(0)
    projections.project(A, C, D, backend=backend)
    assert backend.projections == 1


def test_multipliers_are_computed_once_and_only_on_demand():
    backend = Noisy(0)
    p = projections.project(A, C, D, backend=backend, refine=False)
    assert backend.multipliers == 0
    assert np.allclose((A * D).T @ p.multipliers, p.complement) and p.multipliers is p.multipliers
    assert backend.multipliers == 1


@pytest.mark.parametrize("least_squares", [False, True])
def test_the_terms_of_epsilon(least_squares):
    p = Projection(np.array([0.3, 4.0]), np.array([3.0, 0.1]), np.array([1.5]))
    found = projections.epsilon([[2.0, 0.0]], [3.0, 4.0], p, least_squares=least_squares)
    assert list(vars(found.absolute).values()) == pytest.approx([0.6, 0.1, 0.1**0.5])
    assert list(vars(found.scale_free).values()) == pytest.approx([0.06, 0.02, 0.1**0.5 / 5])
    assert float(found) == pytest.approx(0.1**0.5 / 5)


@pytest.mark.parametrize("backend", ["givens", HighPrecision()])
@pytest.mark.parametrize("stiffness", [1e4, 1e8])
def test_epsilon_is_the_true_error_however_stiff_the_scaling(backend, stiffness):
    model, rng = generators.degenerate(5, 3), np.random.default_rng(0)
    d, (c, push) = np.where(model.optimum.x > 0, stiffness, 1 / stiffness), rng.standard_normal((2, len(model.c)))
    p = projections.project(model.A, c, d, backend=backend, refine=False)
    found = projections.epsilon(model.A, c, p, d)
    assert float(found) < 1e-14 and found.multiplier_error < 1e-14
    assert projections.epsilon(model.A, c, p, d, least_squares=False).scale_free.row_space > 1e-9

    distance = np.linalg.norm(projections.project(model.A, push, d, backend=HighPrecision(), refine=False).vector)
    pushed = projections.epsilon(model.A, c, Projection(p.vector, p.complement + 1e-6 * push, p.multipliers), d)
    assert pushed.absolute.row_space == pytest.approx(1e-6 * distance, rel=1e-7)
    flipped = projections.epsilon(model.A, c, Projection(p.vector, p.complement, -p.multipliers), d)
    assert float(flipped) == float(found) and flipped.multiplier_error > 0.1


@pytest.mark.parametrize(
    ("A", "d", "distance"),
    [(np.zeros((0, 2)), None, 5), (np.zeros((1, 2)), None, 5), ([[1, 0], [2, 0]], None, 4), ([[1, 1]], [0, 1], 3)],
)
def test_the_distance_from_a_row_space_of_lower_rank(A, d, distance):
    p = Projection(np.zeros(2), np.array([3.0, 4.0]), np.zeros(len(A)))
    assert projections.epsilon(A, [3, 4], p, d).absolute.row_space == pytest.approx(distance)


def test_a_breakdown_is_an_arithmetic_error():
    with pytest.raises(ArithmeticError, match="noisy broke down"):
        projections.project(np.zeros((2, 3)), np.ones(3), backend=Noisy(0))
    with pytest.raises(ArithmeticError, match="not finite"):
        projections.project(A, C, backend=Noisy(np.nan))
    with pytest.raises(ArithmeticError, match="out of range"):
        projections.project(A, C, 1e-170 * D, backend="cholesky")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"c": C[:3]}, "c has shape"),
        ({"d": -D}, r"d\[0\] is negative"),
        ({"rhs": RHS * np.nan}, r"rhs\[0\] is nan"),
        ({"A": A * np.inf}, r"A\[0, 0\] is"),
        ({"backend": "cholesy"}, "choose from auto, cholesky"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        projections.project(**{"A": A, "c": C} | arguments)


def test_auto_chooses_by_cost_and_says_why():
    network = projections.analyse(generators.network_flow(300, 3000).A)
    assert network.name == "cholesky" and "least estimated time" in network.reason
    assert projections.analyse(generators.block_angular(400, 3, 6, 0, 4).A).name == "augmented"


def test_a_projection_pickles_with_its_lazy_multipliers():
    p = pickle.loads(pickle.dumps(projections.project([[1, 1]], [1, 3], backend="givens", refine=False)))
    assert np.allclose(p.vector, [-1, 1]) and np.allclose(p.multipliers, [2])


def test_a_users_own_attributes_do_not_disturb_refinement():
    backend = Noisy(1e-2)
    backend.replaced = [1, 2]
    assert projections.project(A, C, D, backend=backend).epsilon < 1e-13


def test_multipliers_of_the_wrong_shape_are_named():
    backend = Noisy(0)
    backend.counted = lambda y: None
    with pytest.raises(TypeError, match="noisy must return 5 multipliers"):
        projections.project(A, C, D, backend=backend)


@pytest.mark.parametrize("memory, most", [(float("inf"), 65), (0, 3)])
def test_refinement_keeps_to_the_memory_and_never_makes_things_worse(monkeypatch, memory, most):
    backend = Noisy(3)
    factor = projections.analyse(A, backend).factor(D)
    monkeypatch.setattr("projections.base.memory.memory_bytes", lambda: memory)
    refined = factor.project(C)
    assert 1 < backend.projections <= most
    rough = factor.project(C, refine=False)
    before, after = (projections.epsilon(A, C, p, D, least_squares=False).absolute for p in (rough, refined))
    assert after.maximum < before.maximum  # not the scale-free ε, whose scale ‖u‖ shrinks with the error
