cimport cython

from formatkit.engine.page cimport Page
from formatkit.tree.origin cimport Origin
from formatkit.tree.values cimport Record, Shape, new_record


@cython.final
cdef class Frame:
    cdef Frame parent, child
    cdef readonly Record record
    cdef readonly Py_ssize_t position, start
    cdef Py_ssize_t level
    cdef object label, result
    cdef list pending
    cdef int measured
    cdef bint owns_spelling, pinned
    cdef dict spelling, solved
    cdef Origin origin
    cdef Record pattern, twins
    cdef object model, assigned
    cdef bint is_borrowed, is_assigned, is_last
    cdef object step(self)
    cdef tuple path(self)
    cdef int when_complete(self, object action) except -1
    cdef Frame copy(self, Frame outermost)


cdef class Scope:
    cdef Frame frame
    cdef public Py_ssize_t pos
    cdef Py_ssize_t depth, deepest, references, outmost
    cdef readonly object limits
    cdef public dict params, latest, state, memo, frozen
    cdef public object item, items, keys
    cdef public Page page
    cdef public bint stopping, in_bits
    cdef Frame push(self, Record record, bint owns_spelling)
    cdef Frame holder(self, Py_ssize_t up)
    cdef Frame owner(self)
    cdef str key(self, object node, str facet, str more)
    cpdef tuple path(self)
    cpdef object measure(self, str kind, tuple paths)
    cpdef int release(self) except -1
