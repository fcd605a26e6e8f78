from formatkit.engine.scope cimport Frame, Scope
from formatkit.tree.primitives cimport shared_integer, slot_get, small_integer
from formatkit.tree.values cimport Deferred, Record, Shape, field_value


cdef class Term:
    cdef readonly object expression
    cpdef object evaluate(self, Scope scope)


cdef class Field(Term):
    cdef object name
    cdef tuple rest
    cdef Py_ssize_t up, slot
    cdef bint from_root, searches
    cdef Shape shape
    cdef object within(self, Record record)
    cdef Frame frame(self, Scope scope)
    cpdef object evaluate(self, Scope scope)
