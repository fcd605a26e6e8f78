cimport cython

from formatkit.tree.origin cimport Origin, Reading
from formatkit.tree.places cimport Places
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Items, Record, origin_of, serial_of


@cython.final
cdef class Stop:
    cdef Py_ssize_t index, pos, serial
    cdef int care
    cdef Stop following


@cython.final
cdef class Route:
    cdef object olds
    cdef Places places
    cdef Stop first
    cdef list known_edges
    cdef bint is_current, is_uniform
