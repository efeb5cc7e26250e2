from ipm.presolve._lines cimport Lines


cdef class Agenda:
    cdef int[::1] due, waiting
    cdef int due_count, waiting_count
    cdef unsigned char[::1] is_waiting

    cdef long long release(self, Lines lines, bint hold_long) except -1


cdef inline void enter(Agenda agenda, int line) noexcept:
    if not agenda.is_waiting[line]:
        agenda.is_waiting[line] = True
        agenda.waiting[agenda.waiting_count] = line
        agenda.waiting_count += 1
