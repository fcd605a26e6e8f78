cimport cython

from formatkit.engine.ops.text.automaton cimport Automaton
from formatkit.engine.reader cimport Reader
from formatkit.engine.ops.text.characters cimport at_line_end, at_line_start, character_end, character_start


@cython.final
cdef class Step:
    cdef int kind
    cdef Step after, other
    cdef bytes table, starts
    cdef object bits, piece
    cdef Py_ssize_t least, most
    cdef bint bytewise, gives_back, negated


@cython.final
cdef class Matcher:
    cdef object pattern
    cdef Step first
    cdef Automaton automaton
    cdef int uses
    cdef Step prepare(self)
    cpdef Py_ssize_t match(self, Reader r, Py_ssize_t pos) except -2
    cpdef Py_ssize_t match_alone(self, bytes text) except -2
