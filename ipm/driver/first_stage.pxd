from ipm.active_set.polish cimport Polish
from ipm.active_set.trial cimport Trial
from ipm.checks.incumbent cimport Incumbent
from ipm.methods._loop cimport Loop
from ipm.methods._newton cimport NewtonSystem
from ipm.methods.algebra cimport Algebra
from ipm.methods.predictor_corrector cimport PredictorCorrector
from ipm.methods.termination cimport Termination
from ipm.runtime._given cimport Given
from ipm.runtime._log cimport Log
from ipm.runtime._model cimport ModelArrays
from ipm.transform._standard_form cimport Standardiser
from projections.base._workspace cimport Workspace
from projections.small._factoriser cimport SmallFactoriser

cdef enum Ending:
    DECLINED, NEEDS_PRESOLVE, UNSETTLED, SETTLED

cdef struct Wishes:
    double tol
    int systems
    bint presolve, polish, vertex
    bint is_reused  # whether more models with these matrices may follow
    bint same_matrices  # as in the last model
    const double* old_x  # the optimum of a similar model, as one of a minimisation, or NULL
    const double* old_y


cdef class FirstStage:
    cdef Workspace space
    cdef ModelArrays model, reduced
    cdef readonly Standardiser standardiser
    cdef SmallFactoriser backend
    cdef readonly Algebra algebra
    cdef readonly Incumbent incumbent
    cdef NewtonSystem newton
    cdef PredictorCorrector method
    cdef Polish face
    cdef Trial trial
    cdef Termination termination
    cdef readonly Loop loop
    cdef Log own_log
    cdef Wishes wishes
    cdef double* scratch
    cdef int pivots
    cdef bint is_read, is_analysed, is_convex, has_face, may_be_sensitive, is_busy
    cdef readonly bint is_by_active_set, started_warm, needs_no_presolve, has_begun, is_resumable
    cdef readonly int halt
    cdef object own_copy
    cdef readonly object stop, reduction

    cdef int attempt(self, const Given* given) except -1 nogil
    cdef bint may_try_active_set(self) noexcept nogil
    cdef bint is_worth_reading(self, const Given* given) noexcept nogil
    cdef bint settles_by_active_set(self) except -1 nogil
    cdef int attempt_presolved(self, model) except -1
    cdef void work_on(self, ModelArrays model, list postsolve) noexcept
    cdef int solve_standardised(self) except -1 nogil
    cdef bint read(self, const Given* given) except -1 nogil
    cdef bint prepare(self) except -1 nogil
    cdef bint analyse(self) except -1 nogil
    cdef bint may_yet_presolve(self) noexcept nogil
    cdef bint prefers_presolve(self) noexcept nogil
    cdef bint has_convex_objective(self) noexcept nogil
    cdef bint stays_on_last_face(self) except -1 nogil
    cdef int run(self, bint is_warm, bint seeks_point) except -1 nogil
    cdef object result(self, model, dict attributes, double sense)


cdef void copy_signed(int count, const double* v, double sign, double* out) noexcept nogil
