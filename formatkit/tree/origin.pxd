cimport cython

from formatkit.tree.places cimport Places


cdef class Reading:
    cdef public Places places
    cdef public dict spellings, item_spellings
    cdef public bint is_known
    cdef Py_ssize_t lowest


@cython.final
cdef class Origin:
    cdef readonly Reading reading
    cdef readonly dict assigned
    cdef readonly Py_ssize_t edits
    cpdef int touch(self, Py_ssize_t serial) except -1
    cpdef Py_ssize_t new_serial(self) except? -1
    cpdef dict spelling(self, Py_ssize_t serial)
    cpdef dict item_spelling(self, Py_ssize_t serial)
