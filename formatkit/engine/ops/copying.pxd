cimport cython

from formatkit.engine.page cimport Page
from formatkit.engine.reader cimport Reader
from formatkit.engine.writer cimport Writer
from formatkit.tree.origin cimport Origin
from formatkit.tree.places cimport Places
from formatkit.tree.primitives cimport byte_at, put_range, take
from formatkit.tree.values cimport origin_of, serial_of


@cython.final
cdef class Setting:
    cdef object node
    cdef bytes data, newline


cdef Py_ssize_t setting_of(Reader r, object node) except -1


@cython.final
cdef class Copier:
    cdef object node
    cdef int barring
    cdef Origin origin
    cdef Places places
    cdef Py_ssize_t latest
    cdef bint copy(self, Writer w, object item) except -1
