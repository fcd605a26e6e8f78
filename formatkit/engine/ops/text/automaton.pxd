cimport cython


@cython.final
cdef class Automaton:
    cdef bytearray table
    cdef list states
    cdef object lock
    cdef Py_ssize_t reach
    cpdef Py_ssize_t match(self, bytes data, Py_ssize_t pos, Py_ssize_t end) except -2
