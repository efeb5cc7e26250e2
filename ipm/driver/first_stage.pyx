"""The first stage of a small model's solve: the active-set or the primal-dual method, with no call to Python.

It only wires the core together, on one workspace. What it leaves unsettled, the other stages take over as it stands.
"""

from copy import copy
from functools import partial

import numpy as np

from cpython.time cimport perf_counter
from libc.math cimport INFINITY

from ipm.active_set.trial cimport shifted_for_rounding
from ipm.checks.incumbent cimport INFEASIBLE, OPTIMAL
from ipm.checks.kkt cimport Checked, KKTCheck
from ipm.methods._loop cimport AT_LIMIT, DECIDED
from ipm.methods._newton cimport Point
from ipm.presolve._screening cimport Screening, screen
from ipm.runtime._given cimport Buffers, Strides, describe, read_matrices, read_vectors
from ipm.runtime._log cimport Line
from ipm.runtime.reducer cimport Reducer
from projections.base._workspace cimport Columns, address_of, as_array
from projections.small._factoriser cimport ANY, is_small
from projections.sparse._maps cimport SparseMap

from ipm.active_set.dual_steps import BACKEND, NAME, REASON
from ipm.checks.incumbent import STATUSES
from ipm.checks.sensitivity import sensitivity_remark
from ipm.methods import PrimalDual
from ipm.presolve import presolve
from ipm.result import Errors, Result, Status
from ipm.runtime._log import unpacked
from ipm.runtime.monitor import Stop
from ipm.transform.minimisation import as_minimisation
from projections.frontend.selection import ASKED_FOR, NOT_NEEDED, QUICKEST_SMALL, SMALL_BACKENDS

ACTIVE_SET_ALONE = -1  # in place of the systems that the backend allows
# Presolve takes a fixed time, and saves about the share of the solve that its cheapest rules remove, and a little more.
cdef double PRESOLVE_SECONDS = 1e-3, SHARE_OF_OTHER_RULES = 0.1, SECONDS_PER_ENTRY = 0.1e-6, SECONDS_PER_LINE = 1e-6
# For an iteration. A dearer one repays presolve, and then the other stages with their turns of the simplex method.
cdef double MOST_UNPRESOLVED = 3e-4, MOST_SECONDS = 6e-4
cdef size_t MOST_KEPT_BYTES = 1 << 22
cdef object new_object = object.__new__
cdef dict NAMES = {system: backend.name for system, backend in SMALL_BACKENDS.items()}
cdef dict USUAL_FIELDS = dict.fromkeys(  # to copy, which is quicker than to let a dict grow
    ("status", "x", "objective", "row_duals", "reduced_costs", "certificate", "errors", "iterations", "backend")
) | {"backend_reason": None, "seconds": None, "method": PrimalDual.name}
cdef tuple NAME_FIELDS = ("row_names", "column_names")
cdef list spare = []  # at most one stage, since wiring a new one takes as long as solving a tiny model


cdef class FirstStage:
    """It keeps the analysis of the last matrices, and the last optimal face.

    Attributes:
        needs_no_presolve: whether the last model was small, and presolve would not have paid.
        has_begun: whether the last solve got as far as a run.
        is_resumable: whether that run was a cold one for the optimum, so that `loop` can go on from its `halt`.
        reduction: what presolve made of the model, or None if it did not run.
        stop: the Stop that ended it, or None.
    """

    def __init__(self):
        self.space, self.algebra, self.own_log = Workspace(), Algebra(), Log()
        self.model, self.backend = ModelArrays(self.space, Reducer()), SmallFactoriser(self.space)
        self.standardiser, self.incumbent = Standardiser(self.model, self.space), Incumbent(KKTCheck(self.model), 0)
        self.reduced = ModelArrays(self.space, self.model.reducer)
        self.algebra.use(self.backend, self.space)
        self.newton = NewtonSystem(self.standardiser.scaled, self.algebra, self.space)
        self.method, self.face = PredictorCorrector(self.newton), Polish(self.standardiser, self.algebra)
        self.termination = Termination(self.incumbent, self.standardiser, self.algebra, (), self.face)
        self.loop = Loop(self.method, PrimalDual, self.termination, self.algebra, self.own_log)
        self.trial = Trial(self.incumbent, self.space, self.own_log)

    cdef int attempt(self, const Given* given) except -1 nogil:
        """Returns an Ending."""
        self.started_warm = self.has_begun = self.is_resumable = self.may_be_sensitive = self.is_by_active_set = False
        cdef bint is_large = not is_small(0, max(given.A.entries, given.hessian.entries))
        if is_large and not (self.may_try_active_set() and self.is_worth_reading(given)) or not self.read(given):
            return DECLINED
        self.incumbent.tol = self.wishes.tol
        self.incumbent.forget()
        self.algebra.restart()
        if self.settles_by_active_set():
            return SETTLED
        self.needs_no_presolve = not self.prefers_presolve()
        if self.wishes.systems <= 0 or is_large:
            return DECLINED
        cdef int ending = self.solve_standardised() if self.needs_no_presolve else NEEDS_PRESOLVE
        if ending == DECLINED and self.may_yet_presolve():
            ending, self.needs_no_presolve = NEEDS_PRESOLVE, False
        return ending

    cdef bint may_yet_presolve(self) noexcept nogil:
        """Whether it is a sparse LP that is solved once, and has not been presolved."""
        cdef const Columns* A = &self.standardiser.given_A.entries
        cdef bint is_once = not (self.wishes.is_reused or self.wishes.vertex or self.wishes.old_x)
        cdef bint is_sparse_lp = not self.model.is_quadratic and A.start[A.count] < <double>self.model.m * self.model.n
        return self.wishes.presolve and self.needs_no_presolve and is_once and is_sparse_lp

    cdef bint may_try_active_set(self) noexcept nogil:
        """Its steps are many and cheap, so it keeps out where the caller counts steps without having asked for it."""
        cdef bint is_counted = self.loop.log.iterations_allowed < INFINITY
        return self.wishes.systems < 0 or self.wishes.systems == ANY and self.wishes.polish and not is_counted

    cdef bint is_worth_reading(self, const Given* given) noexcept nogil:
        """Whether a large dense QP has a start, or else most of its variables begin at a bound."""
        cdef int j, inside = 0
        for j in range(given.n):
            inside += given.lower[j] < 0 < given.upper[j]
        return self.wishes.old_x != NULL or self.wishes.systems < 0 or 2 * inside < given.n

    cdef bint settles_by_active_set(self) except -1 nogil:
        if self.may_try_active_set():
            self.is_by_active_set = True  # also if the attempt is stopped
            self.is_by_active_set = self.trial.attempt(self.wishes.old_x, self.wishes.old_y, self.wishes.systems > 0)
        if self.is_by_active_set and self.wishes.vertex and self.incumbent.optimal and self.trial.has_room_to_move():
            self.is_by_active_set = False
            self.incumbent.forget()
        self.pivots, self.started_warm = self.loop.log.count, self.is_by_active_set and self.trial.is_warm
        return self.is_by_active_set

    cdef int attempt_presolved(self, model) except -1:
        """The same on what presolve leaves. The incumbent still checks on the model as given."""
        cdef Buffers buffers = Buffers.__new__(Buffers)
        cdef Given given
        cdef Strides strides
        cdef int ending
        self.own_copy = as_minimisation(model)
        self.reduction = reduction = presolve(self.own_copy)
        self.has_begun, self.loop.is_stepping, self.backend.system = True, False, 0
        if reduction.infeasibility is not None:
            self.incumbent.offer_farkas(reduction.infeasibility)
        elif reduction.unbounded_ray is not None:
            self.incumbent.offer_ray(reduction.unbounded_ray)
        elif describe(reduction.model.__dict__, buffers, &given, &strides, -1):
            self.work_on(self.reduced, [reduction])
            if read_matrices(self.reduced, &given) and read_vectors(self.reduced, &given):
                with nogil:
                    ending = self.solve_standardised()
                return ending or UNSETTLED
        return SETTLED if self.incumbent.is_beyond_doubt() else UNSETTLED

    cdef void work_on(self, ModelArrays model, list postsolve) noexcept:
        self.standardiser.model, self.termination.postsolve = model, postsolve
        self.wishes.old_x = self.wishes.old_y = NULL  # which number the lines of another model
        self.is_read = self.is_analysed = False
        self.standardiser.given_A, self.standardiser.given_H = <SparseMap>model.A, <SparseMap>model.H

    cdef int solve_standardised(self) except -1 nogil:
        if not self.prepare():
            return DECLINED
        self.has_begun = True
        if self.wishes.old_x != NULL:
            self.started_warm = True
            if not (self.stays_on_last_face() or self.run(True, False) in (DECIDED, AT_LIMIT)):
                self.started_warm = self.incumbent.optimal
        if not self.started_warm:
            self.run(False, False)
        if self.incumbent.has_ray and not self.incumbent.optimal:  # which proves nothing without a feasible point
            self.run(False, True)
        self.has_face = self.incumbent.optimal and self.termination.is_polished
        self.is_read &= not self.wishes.vertex  # whose tableau stays in the workspace until that is reset
        self.space.verify()
        if self.incumbent.optimal and self.wishes.vertex and not self.has_face:
            return UNSETTLED
        return SETTLED if self.incumbent.is_beyond_doubt() else UNSETTLED

    cdef bint read(self, const Given* given) except -1 nogil:
        if self.is_read and self.wishes.same_matrices and read_vectors(self.model, given):
            if not self.is_analysed or self.standardiser.fits_kinds():
                return True
        self.is_read = self.is_analysed = self.has_face = self.is_convex = False
        self.trial.forget()
        self.space.reset()
        if not (read_matrices(self.model, given) and read_vectors(self.model, given)):
            return False
        self.scratch = self.space.numbers(2 * self.model.m)
        self.incumbent.check.allocate()
        self.incumbent.allocate()
        self.is_read = True
        return True

    cdef bint prepare(self) except -1 nogil:
        """False if an iteration would take too long, or the Hessian may not be convex."""
        self.is_analysed = self.is_analysed or self.analyse()
        if not self.is_analysed:
            self.is_read = False  # so that what the analysis took is freed
            return False
        self.standardiser.scale_vectors()
        self.backend.matrix.coupling_scale, self.face.seeks_vertex = self.standardiser.H.scale, self.wishes.vertex
        self.is_convex = self.is_convex or self.has_convex_objective()
        return self.is_convex

    cdef bint analyse(self) except -1 nogil:
        self.standardiser.analyse()
        cdef int m = self.standardiser.scaled.m, n = self.standardiser.scaled.n
        cdef const Columns* H = &self.standardiser.H.entries if self.standardiser.model.is_quadratic else NULL
        cdef double most = MOST_UNPRESOLVED if self.may_yet_presolve() else MOST_SECONDS
        if not self.backend.analyse(m, &self.standardiser.A.entries, H, self.wishes.systems, most):
            return False
        self.method.m, self.method.n = m, n
        if self.loop.log.is_watched:  # else there is no need to wait for the GIL
            name_system(self.backend, self.wishes.systems)
        self.algebra.refinement.allocate()
        self.newton.allocate(2 * n)
        self.face.allocate()
        self.termination.allocate()
        return True

    cdef bint prefers_presolve(self) noexcept nogil:
        """It would lose a start, and be repeated for each of a series of models, so there it must decide the model."""
        if not self.wishes.presolve:
            return False
        cdef const Columns* A = &self.standardiser.given_A.entries
        cdef Screening found = screen(self.model, A, &self.standardiser.given_H.entries, self.scratch)
        cdef double seconds = SECONDS_PER_ENTRY * A.start[A.count] + SECONDS_PER_LINE * (self.model.m + self.model.n)
        cdef bint is_full = A.start[A.count] == <double>self.model.m * self.model.n
        cdef bint pays = (found.removable + SHARE_OF_OTHER_RULES * (not is_full)) * seconds > PRESOLVE_SECONDS
        return found.is_refuted or not (self.wishes.is_reused or self.wishes.old_x) and (found.is_trivial or pays)

    cdef bint has_convex_objective(self) noexcept nogil:
        """Whether the Hessian is semidefinite to rounding. If not, `require_convex` says how far off it is."""
        cdef int j
        for j in range(self.standardiser.scaled.n if self.model.is_quadratic else 0):
            if self.face.form.curvature[j] < 0:
                return False
            self.face.z[j] = shifted_for_rounding(self.face.form.curvature[j])
        return self.backend.is_definite(self.face.z)

    cdef bint stays_on_last_face(self) except -1 nogil:
        if not self.has_face or self.loop.log.is_at_limit():
            return False
        self.termination.restart()
        return self.face.find_again() and self.termination.offer_polished()

    cdef int run(self, bint is_warm, bint seeks_point) except -1 nogil:
        """Returns the Halt."""
        cdef Point point = self.newton.point
        self.is_resumable = False
        if seeks_point:
            self.standardiser.drop_objective()
            self.backend.matrix.coupling_scale = 0
        self.newton.restart()
        self.termination.restart()
        self.loop.restart()
        self.termination.seeks_point, self.termination.may_cut_short = seeks_point, self.wishes.polish
        if is_warm:
            self.standardiser.scale_point(self.wishes.old_x, self.wishes.old_y, point.x, point.y)
        self.method.start(is_warm)
        if not (is_warm or self.model.is_quadratic) and self.standardiser.scaled.m - self.standardiser.slacks > 1:
            self.may_be_sensitive = self.backend.may_have_dependent_rows()
        self.halt = self.loop.iterate()
        self.termination.offer_best()
        self.is_resumable = not (is_warm or seeks_point)
        if seeks_point:
            self.standardiser.scale_vectors()
            self.backend.matrix.coupling_scale = self.standardiser.H.scale
        return self.halt

    def solve(
        self, model, double tol, int systems, bint may_presolve, bint polish, bint vertex, Log log, time_limit,
        max_iterations, tuple old=None, bint is_reused=False, bint same_matrices=False,
    ):
        """The Result, or None unless this has settled the model. Without a `log`, it keeps one with these limits.

        `old` is None, or the x and y of a similar model's optimum, from which it then begins.
        """
        cdef Buffers buffers = Buffers.__new__(Buffers)
        cdef dict attributes = model.__dict__
        cdef Given given
        cdef Strides strides
        cdef Py_ssize_t stride
        cdef int ending
        if self.is_busy:
            raise RuntimeError("this solver is in use")
        self.has_begun = self.needs_no_presolve = False
        self.pivots, self.stop = 0, None
        self.termination.polisher = self.face if polish or vertex else None
        if self.reduction is not None:
            self.reduction = self.own_copy = None
            self.work_on(self.model, None)
        if not describe(attributes, buffers, &given, &strides, -1):
            return None
        self.wishes = Wishes(tol, systems, may_presolve, polish or vertex, vertex, is_reused, same_matrices, NULL, NULL)
        if old is not None:
            self.wishes.old_y = buffers.numbers(old[1], 1, 0, given.m, -1, &stride)
        if self.wishes.old_y != NULL:
            self.wishes.old_x = buffers.numbers(old[0], 1, 0, given.n, -1, &stride)
        if log is None:
            log = self.own_log
            log.restart(given.sense)
            log.seconds_allowed = INFINITY if time_limit is None else time_limit
            log.iterations_allowed = INFINITY if max_iterations is None else max_iterations
        self.loop.log, self.trial.log, self.is_busy = log, log, True
        try:
            with nogil:
                ending = self.attempt(&given)
            if ending == NEEDS_PRESOLVE and not (vertex or is_reused):
                with np.errstate(all="ignore"):
                    ending = self.attempt_presolved(model)
        except (Stop, KeyboardInterrupt) as stop:
            self.stop, ending = stop if isinstance(stop, Stop) else Stop(Status.interrupted, "interrupted"), UNSETTLED
            if self.is_by_active_set:
                self.has_begun, self.pivots = True, log.count
                self.trial.offer_unfinished()
            elif self.has_begun and self.backend.system:
                self.termination.offer_best()
        except ArithmeticError:
            if not self.loop.is_stepping:
                raise
            ending = UNSETTLED
        finally:
            self.is_busy = False
            name_system(self.backend, self.wishes.systems)
        return self.result(model, attributes, given.sense) if ending == SETTLED else None

    cdef object result(self, model, dict attributes, double sense):
        cdef const Checked* best = &self.incumbent.held
        cdef int verdict = self.incumbent.verdict(), m = self.model.m, n = self.model.n
        cdef Log log = self.loop.log
        if verdict == OPTIMAL:
            result = decided(
                verdict, signed_array(n, best.x, 1), signed_array(m, best.y, sense), signed_array(n, best.z, sense),
                None, sense * best.objective + 0.0, (best.errors.primal, best.errors.dual, best.errors.gap), sense < 0,
            )
        elif verdict == INFEASIBLE:
            result = decided(verdict, None, None, None, self.incumbent.farkas, 0, None, sense < 0)
        else:
            result = decided(verdict, self.incumbent.feasible_point, None, None, self.incumbent.ray, 0, None, sense < 0)
        cdef dict fields = result.__dict__
        fields["iterations"] = log.iterations
        if self.is_by_active_set:
            fields["method"], fields["backend"], fields["backend_reason"] = NAME, BACKEND, REASON
        else:
            reason = QUICKEST_SMALL if self.wishes.systems == ANY else ASKED_FOR
            fields["backend"] = self.backend.name
            fields["backend_reason"] = reason if self.backend.system else NOT_NEEDED
        if log.is_watched:
            fields["history"] = log.history
        else:
            fields["_history"] = partial(history_of, log.packed(), self.pivots, self.backend.name)
        if self.may_be_sensitive or self.reduction is not None:
            own_copy = as_minimisation(model) if self.reduction is None else self.own_copy
            fields["_remark"] = partial(sensitivity_remark, own_copy, result.status)
        if self.wishes.vertex:
            fields["_is_vertex"] = True
        if self.started_warm:
            fields["start"] = "iterate"
        for names in NAME_FIELDS:
            if attributes[names] is not None:
                fields[names] = copy(attributes[names])
        fields["seconds"] = perf_counter() - log.started
        self.loop.log = self.trial.log = self.own_log
        return result

    def pass_log_to(self, monitor):
        """What the last solve has logged counts in the stages that follow."""
        cdef Log log = self.loop.log
        if log is not monitor and (self.has_begun or self.pivots):
            monitor.started, monitor.iterations, self.loop.log = log.started, log.iterations, monitor
            monitor.history += history_of(log.packed(), self.pivots, self.backend.name)
        monitor.stop, self.stop = self.stop, None

    @staticmethod
    def borrow():
        try:
            return spare.pop()
        except IndexError:
            return FirstStage()

    def give_back(self):
        """Unless the other stages have taken over its parts."""
        if not spare and self.space.size <= MOST_KEPT_BYTES:
            self.loop.log = self.trial.log = self.own_log
            spare.append(self)


def history_of(bytes lines, int pivots, backend):
    """So many of the first lines are those of the active-set method."""
    cdef size_t split = pivots * sizeof(Line)
    return unpacked(lines[:split], BACKEND, NAME) + unpacked(lines[split:], backend, PrimalDual.name)


cdef void name_system(SmallFactoriser backend, int allowed) noexcept with gil:
    backend.name = NAMES.get(backend.system or allowed, "auto")


cpdef decided(int verdict, x, y, z, certificate, double objective, errors, bint maximize):
    """A Result of the default method, whose message and history are made when they are first read."""
    result = new_object(Result)
    cdef dict fields = USUAL_FIELDS.copy()
    result.__dict__, fields["status"] = fields, STATUSES[verdict]
    fields["x"], fields["row_duals"], fields["reduced_costs"], fields["certificate"] = x, y, z, certificate
    if verdict == OPTIMAL:
        fields["objective"] = objective
        fields["errors"] = measured = new_object(Errors)
        fields = measured.__dict__
        fields["primal"], fields["dual"], fields["gap"] = errors
    else:
        fields["objective"] = INFINITY if (verdict == INFEASIBLE) != maximize else -INFINITY
    return result


cdef void copy_signed(int count, const double* v, double sign, double* out) noexcept nogil:
    cdef int k
    for k in range(count):
        out[k] = sign * v[k] + 0.0


cdef object signed_array(int count, const double* v, double sign):
    array = as_array(count, v)
    copy_signed(count, v, sign, <double*>address_of(array, count * sizeof(double)))
    return array
