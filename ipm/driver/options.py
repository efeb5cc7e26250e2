"""Checks on the arguments of a solve."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib.util import find_spec
from numbers import Integral, Real
from typing import Any

from ipm.checks.convexity import check_quadratic
from ipm.driver.first_stage import ACTIVE_SET_ALONE
from ipm.methods import METHODS, PDHG, ActiveSet, Auto, DualSimplex, Homogeneous, PrimalDual
from ipm.methods.linear_solver import LinearSolver
from ipm.vertex.basis import Basis, require_fit
from problems.model import Model, asymmetry_of, stored
from projections.backends import BACKENDS
from projections.base.caching import cached_property
from projections.base.contract import Backend
from projections.base.options import require_between, require_one_of
from projections.frontend.selection import SMALL_BACKENDS, small_systems

_SMALL_SYSTEMS = dict.fromkeys(BACKENDS, 0) | {backend.name: system for system, backend in SMALL_BACKENDS.items()}
_SMALL_SYSTEMS["auto"] = int(small_systems("auto"))


@dataclass(frozen=True)
class Choices:
    """The options that shape the plan of a solve.

    Attributes:
        method: the one to begin with; for "auto" that is the primal-dual method.
        any_backend: whether the backend is "auto".
        any_method: whether the method and the backend are both "auto", so that any method may take over.
        forgives_rounding: whether a model that is infeasible by less than the tolerance counts as feasible.
        polishes_early: whether the polish may save the last steps. A caller who chose the method is studying it.
        presolves_last: whether presolve would not pay, and so is only a fallback.
    """

    method: Any
    any_backend: bool
    presolve: bool
    crossover: bool
    any_method: bool = False
    polish: bool = True
    forgives_rounding: bool = True
    polishes_early: bool = False
    presolves_last: bool = False

    @property
    def wants_vertex(self) -> bool:
        return self.crossover or isinstance(self.method, DualSimplex)

    @property
    def polishes(self) -> bool:
        return self.polish and not self.wants_vertex

    @property
    def may_rescue(self) -> bool:
        """Whether crossover may take over. A caller who chose the method or the backend is studying them."""
        return self.wants_vertex or (type(self.method) is PrimalDual and self.any_backend)

    @cached_property
    def simplex(self) -> DualSimplex:
        return self.method if isinstance(self.method, DualSimplex) else DualSimplex()

    def by_default(self) -> Choices:
        return replace(self, method=PrimalDual(), crossover=False)

    def without_factor(self) -> Choices:
        return replace(self, method=replace(self.method, start=None), crossover=False)


def checked_choices(
    model: Model, method: Any, backend: str | Backend, presolve: bool, crossover: bool, polish: bool = True
) -> tuple[Choices, LinearSolver]:
    """What the caller asked for, if it can take this model."""
    require_model(model)
    for name, switch in (("presolve", presolve), ("polish", polish)):
        if switch not in (True, False):
            raise ValueError(f"{name} must be True or False, but is {switch!r}")
    if is_automatic := isinstance(method := method_named(method), Auto):
        method = PrimalDual()
    _check_vertex_options(model, method, crossover)
    if isinstance(method, PDHG) and method.is_warm:
        method.guess(model)
    linear_solver = backend if isinstance(backend, LinearSolver) else LinearSolver(backend)
    check_quadratic(model, method)
    any_backend = linear_solver.is_automatic
    polish = bool(polish) and isinstance(method, PrimalDual | Homogeneous)
    any_method = is_automatic and any_backend
    return Choices(
        method, any_backend, presolve, crossover, any_method, polish, polishes_early=is_automatic
    ), linear_solver


def _check_vertex_options(model: Model, method: object, crossover: object) -> None:
    if crossover not in (True, False):
        raise ValueError(f"crossover must be True or False, but is {crossover!r}")
    if stored(model, "hessian") is not None and (crossover or isinstance(method, DualSimplex)):
        raise ValueError(f"{'crossover' if crossover else DualSimplex.name} needs an LP, but the model is quadratic")
    if isinstance(method, DualSimplex) and isinstance(method.start, Basis):
        require_fit(method.start, model)


def first_stage_systems(model: object, method: object, backend: Any, presolve: object, polish: object) -> int | None:
    """Those that the backend allows for a small model. None unless these are valid, and the method is left to us."""
    name = method if type(method) is str else type(method) in (Auto, ActiveSet) and getattr(method, "name")  # noqa: B009
    if name != "auto" and name != ActiveSet.name:
        return None
    if not (type(presolve) is type(polish) is bool and isinstance(model, Model)) or asymmetry_of(model):
        return None
    if name != "auto":
        return ACTIVE_SET_ALONE if backend == "auto" else None
    if type(backend) is str:
        return _SMALL_SYSTEMS.get(backend)
    return 0 if isinstance(backend, LinearSolver) else small_systems(backend)


def check_exact(model: Model, exact: object) -> None:
    if exact not in (True, False, "binary"):
        raise ValueError(f"exact must be True, False or 'binary', but is {exact!r}")
    if exact and model.hessian is not None:
        raise ValueError("exact needs an LP, but the model is quadratic")
    if exact and find_spec("gmpy2") is None:
        raise ImportError("exact answers need gmpy2: pip install 'projection-ipm[exact]'", name="gmpy2")


def refuse_unknown(unknown: Mapping[str, Any], function: Callable[..., Any]) -> None:
    """`unknown` is what the function's last parameter caught. Its options are the parameters with a default."""
    if unknown:
        valid = [name for name, p in inspect.signature(function).parameters.items() if p.default is not p.empty]
        raise TypeError(f"unknown option {next(iter(unknown))!r}; choose from {', '.join(valid)}")


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a problems.Model, not {type(model).__name__}; problems.read loads a file")


def method_named(method: Any) -> Any:
    """A method with its default options, or the caller's own object."""
    if isinstance(method, str):
        require_one_of("method", method, METHODS)
        return METHODS[method]()
    if not isinstance(method, tuple(METHODS.values())):
        raise TypeError(f"a method is a name, or an object of a class in ipm.methods, not {method!r}")
    return method


def check_limits(tol: Any, threads: Any, time_limit: Any, max_iterations: Any, callback: Any) -> None:
    is_plain = type(tol) is float and 0 < tol < 1 and (threads is None or (type(threads) is int and threads > 0))
    if is_plain and time_limit is max_iterations is callback is None:  # the tests below take a tenth of a small solve
        return
    require_between(0, 1, tol=tol)
    for name, value, least in (("threads", threads, 1), ("max_iterations", max_iterations, 0)):
        if value is not None and not (isinstance(value, Integral) and int(value) >= least):
            raise ValueError(f"{name} must be None or a whole number from {least} up, but is {value!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 <= float(time_limit) <= math.inf):
        raise ValueError(f"time_limit must be None or a number of seconds, but is {time_limit!r}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, but is {callback!r}")
