"""An equality that is a combination of others is redundant, or else proves infeasibility.

Gaussian elimination on a copy of the equalities shows which vanish. It has a budget, and a large system is left
alone: the methods cope with dependent rows, and there the search costs more time than it saves.
"""

import numpy as np
import scipy.sparse as sp

from libc.math cimport fabs

from ipm.presolve._lines cimport Lines, length
from ipm.presolve._pivot cimport pivot
from ipm.presolve._problem cimport Problem, is_equality

from ipm.presolve._lines import pack
from ipm.presolve._tape import restore_dual
from problems.model import Model

cdef int MOST_ENTRIES = 20000
cdef int WORK_PER_ENTRY = 8
cdef int LEAST_WORK = 20000
cdef double THRESHOLD = 0.1  # of the largest entry in the pivot's column
cdef double CONSISTENT = 1e-12  # what a vanished row may keep of the terms of its right-hand side
cdef double INCONSISTENT = 1e-7


def apply(Problem problem):
    chosen = suspects(problem)
    cdef Py_ssize_t[::1] original = chosen.nonzero()[0]
    cdef int i, entries = 0
    for i in range(original.shape[0]):
        entries += length(problem.rows, original[i])
    if not 0 < entries <= MOST_ENTRIES:
        return
    A = sp.csc_array(pack(problem.rows, problem.columns, chosen), shape=(len(original), problem.columns.remaining))
    rhs = problem.row_bounds.of(original)[0]
    cdef Problem copy = Problem(Model(np.zeros(A.shape[1]))._with(A=A, row_lower=rhs, row_upper=rhs))
    cdef double rest
    for i in range(copy.rows.size):
        copy.shifted[i] = problem.shifted[original[i]]
    copy.budget = LEAST_WORK + WORK_PER_ENTRY * entries
    eliminate(copy)
    for i in range(copy.rows.size):
        if copy.rows.alive[i] and length(copy.rows, i) == 0:
            rest = copy.row_bounds.lower[i]
            if fabs(rest) <= CONSISTENT * copy.shifted[i]:
                problem.drop_row(original[i])
            elif fabs(rest) > INCONSISTENT * copy.shifted[i]:
                y = np.zeros(copy.rows.size)
                y[i] = np.sign(rest)
                restore_dual(copy.dual_tape, y, np.zeros(copy.columns.size), 0.0)
                problem.prove_infeasible(dict(zip(original.base.tolist(), y.tolist())))
                return


cdef object suspects(Problem problem):
    """Flags for the equalities that remain when those with a column to themselves are peeled off, again and again."""
    cdef Lines rows = problem.rows, columns = problem.columns
    cdef unsigned char[::1] suspect = np.zeros(rows.size, np.uint8)
    cdef int[::1] count = np.zeros(columns.size, np.int32), lone = np.empty(columns.size, np.int32)
    cdef int i, j, p, q, top = 0
    for i in range(rows.size):
        if rows.alive[i] and is_equality(problem, i):
            suspect[i] = True
            for p in range(rows.start[i], rows.end[i]):
                count[rows.index[p]] += 1
    for j in range(columns.size):
        if count[j] == 1:
            lone[top] = j
            top += 1
    while top:
        top -= 1
        j = lone[top]
        for q in range(columns.start[j], columns.end[j]):
            i = columns.index[q]
            if suspect[i]:
                suspect[i] = False
                for p in range(rows.start[i], rows.end[i]):
                    count[rows.index[p]] -= 1
                    if count[rows.index[p]] == 1:
                        lone[top] = rows.index[p]
                        top += 1
    return suspect.base


cdef int eliminate(Problem copy) except -1:
    """Pivot on the cheap entries first: `allowed` bounds the number of updates, and doubles from pass to pass."""
    cdef Lines rows = copy.rows, columns = copy.columns
    cdef long long allowed = 4, updates
    cdef bint unfinished = True
    cdef int j, q, i
    while unfinished:
        unfinished = False
        for j in range(columns.size):
            if length(columns, j) == 0:
                continue
            q = shortest_stable_row(copy, j)
            i = columns.index[q]
            updates = <long long>(length(rows, i) - 1) * (length(columns, j) - 1)
            if updates > allowed:
                unfinished = True
            elif updates >= copy.budget:
                return 0
            else:
                pivot(copy, i, columns.twin[q])
        allowed *= 2
    return 0


cdef int shortest_stable_row(Problem copy, int j) except -1:
    cdef Lines columns = copy.columns
    cdef double least = THRESHOLD * columns.largest(j)
    cdef int q, best = columns.start[j], shortest = columns.size + 1
    for q in range(columns.start[j], columns.end[j]):
        if fabs(columns.value[q]) >= least and length(copy.rows, columns.index[q]) < shortest:
            best, shortest = q, length(copy.rows, columns.index[q])
    return best
