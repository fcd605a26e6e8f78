cimport cython

from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame, Scope
from formatkit.tree.primitives cimport small_integer
from formatkit.tree.values cimport PyObject_GC_UnTrack, Record


@cython.final
cdef class Cursor:
    cdef public object stream, key, note, trace
    cdef public Py_ssize_t origin, size, position, length
    cdef public bint is_measured, has_instances
    cdef public dict landmarks


@cython.final
cdef class Visit:
    cdef public object content, note, value
    cdef public Cursor cursor
    cdef public Visit outer
    cdef public bint is_pointed_at
    cdef public Py_ssize_t start, end
    cdef public bint has_failed
    cpdef bint is_void(self) noexcept


@cython.final
cdef class Context:
    cdef public Record record
    cdef public Frame frame
    cdef public Cursor cursor
    cdef public Visit visit
    cdef public object opening, parent, trace
    cdef public dict values, traces
    cdef Py_ssize_t depth, references
    cpdef tuple path(self)


@cython.final
cdef class Session:
    cdef public object schema, use
    cdef public Cursor cursor
    cdef public Visit visit
    cdef public dict contexts, memo, arguments, pieces
    cdef public list waiting, visits, cursors, aliases, frames
    cdef public long long allowance
    cdef public bint is_reading, has_contexts, is_stale
    cdef Py_ssize_t bits_at
    cdef int bits_left
    cdef bint bits_little
    cdef int spare_bits(self, Scope scope) noexcept
    cdef int spend(self, Scope scope, long long work) except -1
    cdef Frame frozen(self, Frame frame)
    cdef Context open(self, Scope scope, object opening)


cdef Session session_of(Scope scope)
cdef object bounded(object value)
