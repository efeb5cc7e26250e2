from ipm.checks.certificates cimport CertificateSearch, Proof
from ipm.checks.incumbent cimport Incumbent
from ipm.checks.kkt cimport KKTCheck, Misses
from ipm.methods.stepper cimport Measured
from ipm.transform._standard_form cimport Standardiser
from projections.base._workspace cimport Workspace


cdef class Polisher:
    cdef double* x
    cdef double* y
    cdef double harmless_reach  # how far the objective might yet move without casting doubt
    cdef bint has_doubt  # whether its last failure has shown that the point may be far from the optimum

    cdef bint polish(self, const double* x, const double* y, bint is_early) except -1 nogil


cdef class Termination:
    cdef Workspace space
    cdef Incumbent incumbent
    cdef Standardiser standardiser
    cdef object postsolve
    cdef KKTCheck scaled
    cdef CertificateSearch search
    cdef Polisher polisher
    cdef readonly double tol, distance
    cdef double best_gap
    cdef bint may_cut_short, seeks_point, has_missed, is_polished
    cdef Misses missed
    cdef Measured[3] kept
    cdef int last, best

    cdef int allocate(self) except -1 nogil
    cdef void restart(self) noexcept nogil
    cdef bint decides(self, const Measured* iterate, double gap) except -1 nogil
    cdef int keep(self, const Measured* iterate, double gap) noexcept nogil
    cpdef int conclude(self) except -1
    cdef int offer_best(self) except -1 nogil
    cdef bint offer(self, int slot, bint converged, double tol, bint is_gaining) except -1 nogil
    cdef bint polishes(self, const double* x, const double* y, bint is_early) except -1 nogil
    cdef bint offer_polished(self) except -1 nogil
    cdef bint offer_point(self, const double* x) except -1 nogil
    cdef bint weigh_certificate(self) except -1 nogil
    cdef bint offer_certificate(self, Proof kind, const double* now, const double* before) except -1 nogil
    cdef const Misses* scaled_errors(self, const double* x, const double* y) except NULL nogil
    cdef int carry_back(self, const double* x, const double* y) except -1 nogil
    cdef int carry_back_certificate(self, Proof kind, const double* v) except -1 nogil
    cdef int undo_solution(self, const double* x, const double* y) except -1 with gil
    cdef int undo_certificate(self, Proof kind, const double* v) except -1 with gil
    cdef object point_on_demand(self, const double* x, const double* y)
