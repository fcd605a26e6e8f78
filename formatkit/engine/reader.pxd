cimport cython

from formatkit.engine.scope cimport Frame, Scope
from formatkit.tree.origin cimport Origin, Reading
from formatkit.tree.places cimport Places
from formatkit.tree.primitives cimport check_signals
from formatkit.tree.values cimport Items, Record, serial_of


@cython.final
cdef class Trace:
    cdef public Trace parent
    cdef public object step, field, node, value, stream
    cdef public list children
    cdef public Py_ssize_t start, end
    cdef public bint done, pinned, opaque


@cython.final
cdef class Note:
    cdef Py_ssize_t owner, lacks_at
    cdef str key
    cdef object value
    cdef dict spelling
    cdef bint adds, is_pending


@cython.final
cdef class Reader(Scope):
    cdef public bytes data
    cdef public Py_ssize_t end, text_end, serial, passed, flip, furthest, failures, decisive, halt_at, speculating
    cdef public long long budget, decoded
    cdef public object stream, failure, window, written
    cdef public Origin origin
    cdef public Places places
    cdef public Reading filed
    cdef Py_ssize_t place
    cdef public bint keeps, traces, keeping, tracing, careful, lenient, starved, recovering
    cdef public Trace trace
    cdef public list log, expected, notes, postponed, closing
    cdef public dict extents, edges, routes, shared
    cdef dict settings
    cdef public set covered
    cpdef int take_care(self, bint careful) noexcept
    cpdef object fail(self, object expected, object found=*, str code=*)
    cpdef object reject(self, object message, str code=*)
    cpdef object mismatch(self, object expected)
    cpdef object short(self, object needed)
    cpdef int spend(self, long long work) except -1
    cpdef int bind(self) except -1
    cpdef Note note(self, object node, str facet, object value, str more=*)
    cpdef int note_lack(self, object node, str facet, object value, str more=*) except -1
    cpdef dict file_notes(self, Py_ssize_t start, object item, list lacking)
    cpdef Trace open(self, object step, object field, object node)
    cpdef int close(self, Trace trace, object value) except -1
    cpdef int note_extent(self, Py_ssize_t start) except -1
    cpdef int mark(self, str label, Py_ssize_t start, Py_ssize_t end) except -1
