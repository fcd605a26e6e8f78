cimport cython

from formatkit.tree.values cimport Record, Shape, new_record


@cython.final
cdef class Frame:
    cdef Frame parent, child
    cdef Record record
    cdef Py_ssize_t position, start
    cdef object label
    cdef list pending
    cdef bint owns_spelling, measured, pinned
    cdef object step(self)
    cdef tuple path(self)


cdef class Scope:
    cdef Frame frame
    cdef public Py_ssize_t pos
    cdef Py_ssize_t depth, deepest, references
    cdef readonly object limits
    cdef public dict params, latest
    cdef public object item, items
    cdef public bint stopping
    cdef Frame push(self, Record record, bint owns_spelling)
    cdef Frame holder(self, Py_ssize_t up)
    cdef tuple spot(self, str facet)
    cpdef tuple path(self)
    cpdef object measure(self, str kind, tuple paths)
