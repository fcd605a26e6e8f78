cimport cython

from formatkit.engine.scope cimport Frame
from formatkit.engine.writer cimport Writer
from formatkit.tree.equality cimport equal
from formatkit.tree.primitives cimport put_range, take_written
from formatkit.tree.values cimport Items


@cython.final
cdef class Run:
    cdef Py_ssize_t first, last, start, end
    cdef dict latest


@cython.final
cdef class Rerun:
    cdef object key, values
    cdef Items items
    cdef list starts
    cdef dict runs
    cdef Run run
    cdef Rerun former
    cdef bytes data
    cdef Py_ssize_t begin, ties, outmost
    cdef bint take_over(self, Writer w, Py_ssize_t index) except -1
    cdef int before_item(self, Writer w, Py_ssize_t index) except -1
    cdef int after_item(self, Writer w, Frame frame, bint is_solved) except -1
    cdef int finish(self, Writer w) except -1
