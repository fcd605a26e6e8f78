from formatkit.tree.primitives cimport slot_get
from formatkit.engine.scope cimport Frame, Scope
from formatkit.tree.values cimport Deferred, Record, Shape, field_value


cdef class Term:
    cdef readonly object expression
    cpdef object evaluate(self, Scope scope)
