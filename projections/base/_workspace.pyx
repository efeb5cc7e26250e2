"""The memory of a solve, cut from a few blocks, and the way between its arrays and NumPy's."""

cimport cython
cimport numpy as cnp
from cpython.buffer cimport PyBuffer_FillInfo
from libc.string cimport memcpy, memset

import numpy as np

cnp.import_array()

cdef extern from "Python.h" nogil:
    void* PyMem_RawCalloc(size_t, size_t)
    void PyMem_RawFree(void*)

cdef extern from * nogil:
    """
    #ifndef BOUNDS_CHECKS
    #define BOUNDS_CHECKS 0
    #endif
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    static void ask_for_huge_pages(void *block, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t skipped = -(size_t)block & 4095;
        madvise((char *)block + skipped, size - skipped, MADV_HUGEPAGE);
    #endif
    }
    """
    const bint BOUNDS_CHECKS
    void ask_for_huge_pages(void* block, size_t size)

cdef unsigned long long GUARD_MARK = 0x7FF8DEADBEEF0001
cdef size_t LEAST_BLOCK = 1 << 15, ARRAYS_IN_A_BLOCK = 8, ALIGNMENT = 64
cdef size_t LEAST_ON_HUGE_PAGES = 1 << 22  # as in NumPy. Page faults can take a tenth of a large solve.
cdef object empty = np.empty, frombuffer = np.frombuffer, contiguous = np.ascontiguousarray, float64 = np.float64


cdef class Workspace:
    """Whatever holds one of its arrays must also hold the workspace."""

    def __dealloc__(self):
        self.release()

    cdef void release(self) noexcept nogil:
        cdef Block* previous
        while self.block != NULL:
            previous = self.block.previous
            PyMem_RawFree(self.block)
            self.block = previous
        self.size = 0

    cdef int grow(self, size_t size) except -1 nogil:
        cdef Block* block = <Block*>PyMem_RawCalloc(size, 1)
        if block == NULL:
            raise MemoryError("there is no memory left for the vectors of the solve")
        if size >= LEAST_ON_HUGE_PAGES:
            ask_for_huge_pages(block, size)
        block.previous, block.size = self.block, size
        self.block, self.used, self.size = block, sizeof(Block), self.size + size
        return 0

    cdef int reset(self) except -1 nogil:
        """Forget all arrays, and keep their room as one block."""
        cdef size_t size = self.size
        if self.block != NULL and self.block.previous != NULL:
            self.release()
            self.grow(size)
        elif self.block != NULL:
            memset(self.block + 1, 0, self.used - sizeof(Block))
        self.used, self.last_guard = sizeof(Block), NULL
        return 0

    cdef void* take(self, size_t size) except NULL nogil:
        """Zeros, aligned and padded for the vector kernels."""
        cdef size_t length = (size + ALIGNMENT) & ~(ALIGNMENT - 1), need = length + ALIGNMENT + sizeof(Guard)
        if self.block == NULL or self.used + need > self.block.size:
            self.grow(max(LEAST_BLOCK, min(ARRAYS_IN_A_BLOCK * need, need + 8 * LEAST_ON_HUGE_PAGES)))
        cdef char* array = <char*>self.block + self.used
        array += -<size_t>array & (ALIGNMENT - 1)
        cdef Guard* guard = <Guard*>(array + length)
        if BOUNDS_CHECKS:
            guard.mark, guard.previous, self.last_guard = GUARD_MARK, self.last_guard, guard
        self.used = array + length + BOUNDS_CHECKS * sizeof(Guard) - <char*>self.block
        return array

    cdef double* numbers(self, size_t count) except NULL nogil:
        return <double*>self.take(count * sizeof(double))

    cdef int* indices(self, size_t count) except NULL nogil:
        return <int*>self.take(count * sizeof(int))

    cdef int columns(self, Columns* A, int count, size_t entries) except -1 nogil:
        A.count, A.start = count, self.indices(count + 1)
        A.index, A.value = self.indices(entries), self.numbers(entries)
        return 0

    cdef int verify(self) except -1 nogil:
        cdef Guard* guard = self.last_guard
        while guard != NULL:
            if guard.mark != GUARD_MARK:
                raise SystemError("a kernel wrote past the end of an array")
            guard = guard.previous
        return 0


cdef void* address_of(array, Py_ssize_t size) except? NULL:
    """Of a contiguous array of this many bytes, which the caller must hold."""
    cdef cnp.ndarray checked = <cnp.ndarray?>array
    if not cnp.PyArray_IS_C_CONTIGUOUS(checked):
        raise ValueError("an array is not contiguous")
    if cnp.PyArray_NBYTES(checked) != size:
        raise ValueError(f"an array has {checked.nbytes} bytes where {size} are needed")
    return cnp.PyArray_DATA(checked)


cdef int load(vector, Py_ssize_t count, double* out) except -1:
    vector = contiguous(vector, float64)
    if vector.shape != (count,):
        raise ValueError(f"a vector has shape {vector.shape}, but must have {count} entries")
    memcpy(out, address_of(vector, count * sizeof(double)), count * sizeof(double))
    return 0


cdef object as_array(Py_ssize_t count, const double* v):
    """A copy."""
    array = cnp.PyArray_EMPTY(1, <cnp.npy_intp*>&count, cnp.NPY_DOUBLE, 0)
    memcpy(cnp.PyArray_DATA(<cnp.ndarray>array), v, count * sizeof(double))
    return array


@cython.final
cdef class Window:
    cdef object owner
    cdef void* first
    cdef Py_ssize_t size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.first, self.size, False, flags)


cdef object window(owner, const void* first, Py_ssize_t size, dtype):
    cdef Window opening = Window.__new__(Window)
    opening.owner, opening.first, opening.size = owner, <void*>first, size
    return frombuffer(opening, dtype) if size else empty(0, dtype)


cdef object view_of(owner, Py_ssize_t count, const double* v):
    """An array on the same memory, which keeps its owner alive."""
    return window(owner, v, count * sizeof(double), float64)


cdef object index_view_of(owner, Py_ssize_t count, const int* v):
    return window(owner, v, count * sizeof(int), np.int32)
