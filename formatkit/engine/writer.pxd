cimport cython

from formatkit.engine.scope cimport Frame, Scope
from formatkit.tree.equality cimport equal
from formatkit.tree.origin cimport Origin, Reading
from formatkit.tree.primitives cimport put_range, resize, take_written
from formatkit.tree.values cimport Record, origin_of


@cython.final
cdef class Writer(Scope):
    cdef public bytearray buffer
    cdef Py_ssize_t room
    cdef public Py_ssize_t doubts, ties, copy_limit
    cdef public dict solved, solved_steps, facts, consulted, origins, reruns
    cdef public list extents, edges, canvases, placements, objections, unsettled, promises
    cdef public set unset
    cdef public object block, result, find_keys
    cdef public Reading home
    cdef public bint copies, has_copied, revised
    cpdef Py_ssize_t reserve(self, Py_ssize_t size) except -1
    cpdef int put(self, bytes data) except -1
    cpdef bytes cut(self, Py_ssize_t start)
    cdef Frame enter(self, Record record, bint owns_spelling)
    cdef int take_spelling(self, Frame frame, dict spelling, Origin origin) except -1
    cpdef object recall(self, object node, str facet, str more=*)
    cpdef object recall_layout(self, object node)
    cpdef object recall_lack(self, object node, str facet, str more=*)
    cpdef object text(self, object value)
    cpdef bint is_abroad(self) noexcept
    cpdef int note_extent(self, Py_ssize_t start) except -1
    cdef Py_ssize_t count_ties(self) except -1
