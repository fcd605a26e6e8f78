cimport cython


@cython.final
cdef class Page:
    cdef public bytes newline
    cdef public bint legacy
    cdef public list binary, endings
    cdef public object token
    cdef public Py_ssize_t token_start, token_end, gap_start, gap_end, slack_start, slack_end
    cpdef bytes encode(self, str text)
    cpdef bint can_hold(self, bytes data) except -1
