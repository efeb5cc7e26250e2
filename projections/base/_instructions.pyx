"""The instruction set that the vector kernels use: the best that the processor has, unless a test chooses another."""

cdef extern from "instruction_sets.h":
    int best_instruction_set()

cdef int best = best_instruction_set()
chosen = best
cdef tuple names = ("portable", "avx2", "avx512")[:best + 1]

AVAILABLE = names


def use(name):
    global chosen
    if name not in names:
        raise ValueError(f"this processor has only the instruction sets {', '.join(names)}")
    chosen = names.index(name)
