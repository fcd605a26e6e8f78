cimport cython

from formatkit.tree.primitives cimport put_bytes, take
from formatkit.engine.scope cimport Frame, Scope


@cython.final
cdef class Writer(Scope):
    cdef public bytearray buffer
    cdef Py_ssize_t room
    cdef public Py_ssize_t doubts
    cdef public dict spelling, solved, facts, consulted, memo
    cdef public list extents, canvases, placements, objections, unsettled, lessons
    cdef public set unset
    cdef public object block, source, result
    cdef public bint learning, revised, in_bits
    cpdef Py_ssize_t reserve(self, Py_ssize_t size) except -1
    cpdef int put(self, bytes data) except -1
    cpdef bytes cut(self, Py_ssize_t start)
    cpdef object recall(self, str facet)
    cpdef int note_extent(self, Py_ssize_t start) except -1
