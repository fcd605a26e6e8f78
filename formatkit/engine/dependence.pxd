cimport cython

from formatkit.engine.expressions cimport Field, Term
from formatkit.engine.scope cimport Frame, Scope
from formatkit.tree.primitives cimport slot_get, slot_set
from formatkit.tree.values cimport Record, Shape


@cython.final
cdef class Input:
    cdef Field field
    cdef bint is_measured
    cdef Shape shape
    cdef Py_ssize_t position
    cdef Py_ssize_t position_in(self, Frame frame) except -2


@cython.final
cdef class Formula:
    cdef readonly Term term
    cdef list inputs
    cdef tuple fleeting
    cdef bint is_ambient, is_opaque, uses_latest, looks_back
    cdef bint reaches_out(self, Scope scope) except -1
    cdef Frame waits_for(self, Scope scope, bint is_writing)
    cdef object postponed(self, Scope scope, Frame until, bint is_writing)
