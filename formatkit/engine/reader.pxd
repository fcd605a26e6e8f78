cimport cython

from formatkit.engine.scope cimport Frame, Scope
from formatkit.tree.values cimport Record


@cython.final
cdef class Trace:
    cdef public Trace parent
    cdef public object step, field, node, value, stream
    cdef public list children
    cdef public Py_ssize_t start, end
    cdef public bint done, pinned, opaque


@cython.final
cdef class Reader(Scope):
    cdef public bytes data
    cdef public Py_ssize_t end, serial, flip, furthest, failures, decisive, halt_at, speculating
    cdef public long long budget, decoded
    cdef public object stream, origin, failure, window
    cdef public bint keeping, tracing, careful, lenient, irregular, in_bits, starved, recovering
    cdef public Trace trace
    cdef public list log, expected
    cdef public dict extents
    cpdef object fail(self, object expected, object found=*, str code=*)
    cpdef object reject(self, object message, str code=*)
    cpdef object short(self, object needed)
    cpdef int spend(self, long long work) except -1
    cpdef bint wants_spelling(self) noexcept
    cpdef int note(self, str facet, object value) except -1
    cpdef Trace open(self, object step, object field, object node)
    cpdef int close(self, Trace trace, object value) except -1
    cpdef int note_extent(self, Py_ssize_t start) except -1
    cpdef int mark(self, str label, Py_ssize_t start, Py_ssize_t end) except -1
