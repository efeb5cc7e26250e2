"""The factor of a face, and its updates as constraints enter and leave (after Goldfarb and Idnani).

A held bound takes its variable out, so the factor has only the size of the free ones. On those, with the held rows W,

    J·H·Jᵀ = I,        J·Wᵀ = [R; 0],

where R is upper triangular. The last lines Z of J span the directions within the face. Constraint k is the bound of
variable k, or else row k − n.
"""

from libc.string cimport memmove

from ipm.active_set._numbers cimport (
    add_outer, add_times, combine, dots, inner, minus, negative, number, over, plus, root, rotate, rough, times,
    zero,
)


cdef int allocate_factor(Factor* F, int m, int n, bint is_curved, size_t size, Workspace space) except -1 nogil:
    """For numbers of so many bytes. The caller fills H and A, by rows."""
    cdef size_t line = ((n + 8) & -8) * size
    F.m, F.n, F.stride, F.free, F.held = m, n, (n + 8) & -8, 0, 0
    F.variable, F.place, F.row = space.indices(n), space.indices(n), space.indices(n)
    F.is_curved, F.H = is_curved, space.take(n * line if is_curved else line)
    F.A, F.J, F.R = space.take(m * line), space.take(n * line), space.take(min(m, n) * line)
    F.d, F.step, F.gathered = space.take(line), space.take(line), space.take(line)
    F.carried, F.weights = space.take(line), space.take(line)
    return 0


cdef inline real* line_of(void* matrix, const Factor* F, int i, real like) noexcept nogil:
    return <real*>matrix + <size_t>i * F.stride


cdef void add_curving(Factor* F, int count, const int* variables, real* weights, real* out) noexcept nogil:
    """out += H·x, where x has these weights at these variables, or at all for NULL."""
    cdef int j, k
    if F.is_curved:
        combine(count, F.n, F.stride, <real*>F.H, variables, weights, out)
    for k in range(0 if F.is_curved else count):
        j = k if variables == NULL else variables[k]
        out[j] = plus(out[j], times(weights[k], (<real*>F.H)[j]))


cdef void clear_factor(Factor* F, real like) noexcept nogil:
    """To the face on which every variable is held, and no row."""
    cdef int i
    for i in range(F.free):
        zero(F.free, line_of(F.J, F, i, like))
    for i in range(F.held):
        zero(F.held, line_of(F.R, F, i, like))
    F.free = F.held = 0


cdef real* gather(Factor* F, real* v) noexcept nogil:
    cdef real* out = <real*>F.gathered
    cdef int p
    zero(F.free, out)
    for p in range(F.free):
        out[p] = v[F.variable[p]]
    return out


cdef inline real length_of(real a, real b) noexcept nogil:
    return root(plus(times(a, a), times(b, b)))


cdef double release_variable(Factor* F, int j, real like) noexcept nogil:
    """Returns its pivot as a share of its diagonal entry. Unless that is positive, nothing has changed."""
    cdef real diagonal = diagonal_entry(F, j, like)[0]
    cdef real* new = line_of(F.J, F, F.free, like)
    cdef real* weights = <real*>F.weights
    cdef real* carried = <real*>F.carried
    cdef real* R
    cdef real* row
    cdef real pivot, scale, length, c, s
    cdef int i, f = F.free
    zero(f, weights)
    if F.is_curved:
        dots(f, f, F.stride, <real*>F.J, gather(F, line_of(F.H, F, j, like)), weights)
    pivot = minus(diagonal, inner(f, weights, weights))
    if not rough(pivot) > 0:
        return 0
    scale = over(number(1, like), root(pivot))
    for i in range(f):
        weights[i] = negative(times(scale, weights[i]))
    combine(f if F.is_curved else 0, f, F.stride, <real*>F.J, NULL, weights, new)
    new[f], F.variable[f], F.place[j], F.free = scale, j, f, f + 1
    zero(F.held, carried)
    for i in range(F.held):
        row = line_of(F.A, F, F.row[i], like)
        carried[i] = inner(f + 1, new, gather(F, row)) if F.is_curved else times(scale, row[j])
    for i in range(F.held):
        R = line_of(F.R, F, i, like)
        length = length_of(R[i], carried[i])
        c, s = over(R[i], length), over(carried[i], length)
        rotate(F.held, R, carried, c, s)
        rotate(f + 1, line_of(F.J, F, i, like), new, c, s)
        carried[i] = number(0, like)
    F.work += (2.0 * f + 4 * F.held) * f
    return rough(pivot) / rough(diagonal)


cdef void release_row(Factor* F, int slot, real like) noexcept nogil:
    cdef real* R
    cdef real* below
    cdef real length, c, s
    cdef int i
    F.held -= 1
    memmove(F.row + slot, F.row + slot + 1, (F.held - slot) * sizeof(int))
    for i in range(F.held + 1):
        R = line_of(F.R, F, i, like)
        memmove(R + slot, R + slot + 1, (F.held - slot) * sizeof(real))
        R[F.held] = number(0, like)
    for i in range(slot, F.held):
        R, below = line_of(F.R, F, i, like), line_of(F.R, F, i + 1, like)
        length = length_of(R[i], below[i])
        c, s = over(R[i], length), over(below[i], length)
        rotate(F.held, R, below, c, s)
        rotate(F.free, line_of(F.J, F, i, like), line_of(F.J, F, i + 1, like), c, s)
        below[i] = number(0, like)
    F.work += 2.0 * (F.held - slot) * (F.free + F.held)


cdef real express(Factor* F, int constraint, double dependent, real like) noexcept nogil:
    """Sets d and the step for its normal. Returns ‖Z·normal‖², or 0 if that is below this share of ‖d‖²."""
    cdef real* d = <real*>F.d
    cdef real square = number(0, like)
    cdef double rest = 0
    cdef int i, f = F.free
    zero(f, d)
    if constraint < F.n:
        for i in range(f):
            d[i] = line_of(F.J, F, i, like)[F.place[constraint]]
    else:
        dots(f, f, F.stride, <real*>F.J, gather(F, line_of(F.A, F, constraint - F.n, like)), d)
    for i in range(F.held):
        rest += rough(d[i]) * rough(d[i])
    for i in range(F.held, f):
        square = plus(square, times(d[i], d[i]))
    zero(f, <real*>F.step)
    F.work += 2.0 * f * f
    if not rough(square) > dependent * rest:
        return number(0, like)
    combine(f - F.held, f, F.stride, line_of(F.J, F, F.held, like), NULL, d + F.held, <real*>F.step)
    return square


cdef real reflect(Factor* F, int target, real square) noexcept nogil:
    """Leaves one line of Z, the target, that is not at right angles to the normal. Returns their product."""
    cdef real* d = <real*>F.d
    cdef real* weights = <real*>F.weights
    cdef real length = root(square) if rough(d[target]) > 0 else negative(root(square))
    cdef int i
    d[target] = plus(d[target], length)
    cdef real scale = over(number(-1, square), times(length, d[target]))
    add_times(F.free, length, line_of(F.J, F, target, square), <real*>F.step)
    for i in range(F.held, F.free):
        weights[i] = times(scale, d[i])
    add_outer(F.free - F.held, F.free, F.stride, line_of(F.J, F, F.held, square), weights + F.held, <real*>F.step)
    return negative(length)


cdef void hold(Factor* F, int constraint, real square) noexcept nogil:
    """The constraint that was expressed last, with the square that this returned."""
    cdef real* d = <real*>F.d
    cdef real* carried = <real*>F.carried
    cdef real* last = line_of(F.J, F, F.free - 1, square)
    cdef real* line
    cdef real entry, length, c, s
    cdef int i, p, f = F.free - 1
    if constraint >= F.n:
        d[F.held] = reflect(F, F.held, square)
        for i in range(F.held + 1):
            line_of(F.R, F, i, square)[F.held] = d[i]
        F.row[F.held], F.held = constraint - F.n, F.held + 1
        return
    entry, p = reflect(F, f, square), F.place[constraint]
    zero(F.held, carried)
    for i in range(F.held - 1, -1, -1):  # until the last line alone has an entry for this variable
        length = length_of(entry, d[i])
        c, s, entry = over(entry, length), over(d[i], length), length
        rotate(f + 1, last, line_of(F.J, F, i, square), c, s)
        rotate(F.held, carried, line_of(F.R, F, i, square), c, s)
    zero(f + 1, last)
    for i in range(f):
        line = line_of(F.J, F, i, square)
        line[p] = line[f]
        line[f] = number(0, square)
    F.variable[p], F.free = F.variable[f], f
    F.place[F.variable[p]] = p
    F.work += 2.0 * F.held * (f + F.held)


cdef void solve_triangle(Factor* F, real* v) noexcept nogil:
    """v ← R⁻¹v"""
    cdef real* R
    cdef real total
    cdef int i, k
    for i in range(F.held - 1, -1, -1):
        R, total = line_of(F.R, F, i, v[0]), v[i]
        for k in range(F.held - 1, i, -1):
            total = minus(total, times(R[k], v[k]))
        v[i] = over(total, R[i])


cdef void solve_face(Factor* F, real* gradient, real* residual) noexcept nogil:
    """The step that removes this gradient from the free variables, and this residual from the held rows.

    It leaves Δx in `step`, and Δy in the residual's place.
    """
    cdef real* d = <real*>F.d
    cdef real* weights = <real*>F.weights
    cdef real* R
    cdef int i, f = F.free
    dots(f, f, F.stride, <real*>F.J, gather(F, gradient), d)
    for i in range(F.held):
        R = line_of(F.R, F, i, d[0])
        weights[i] = over(residual[i], R[i])
        add_times(F.held, negative(weights[i]), R, residual)
    for i in range(F.held):
        residual[i] = plus(weights[i], d[i])
    for i in range(F.held, f):
        weights[i] = negative(d[i])
    zero(f, <real*>F.step)
    combine(f, f, F.stride, <real*>F.J, NULL, weights, <real*>F.step)
    solve_triangle(F, residual)
    F.work += 2.0 * f * f
