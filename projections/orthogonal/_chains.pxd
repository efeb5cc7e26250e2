cdef extern from "chains.h" nogil:
    enum:
        LONGEST_CHAIN
        ROW_UNIT

    ctypedef struct Chain:
        int count
        double entry[LONGEST_CHAIN]
        double code[LONGEST_CHAIN]
        double* row[LONGEST_CHAIN]

    double generate_singly(Chain* chain, double pivot, bint sine_only)
    void replay_singly(double code, Py_ssize_t head, Py_ssize_t other, double* x, double* y, bint inverse)
