cimport cython

from formatkit.tree.primitives cimport cell_at, put_cell, resize


cdef enum:
    _START, _END, _PARENT, _FIRST, _LAST, _VALUE, _SETTING, _CELLS


@cython.final
cdef class Places:
    cdef bytearray cells
    cdef readonly Py_ssize_t count
    cdef readonly list settings
    cdef list touched
    cdef Py_ssize_t open(self, Py_ssize_t parent, Py_ssize_t serial, Py_ssize_t start) except -1
    cdef int close(self, Py_ssize_t item, Py_ssize_t end, Py_ssize_t last, Py_ssize_t value, Py_ssize_t setting) except -1
    cdef int drop(self, Py_ssize_t item) except -1
    cpdef int mark(self, Py_ssize_t item, int mark) except -1
    cpdef Py_ssize_t around(self, Py_ssize_t serial) except -2
    cpdef Py_ssize_t holding(self, Py_ssize_t serial, Py_ssize_t guess) except -2
    cpdef Py_ssize_t start(self, Py_ssize_t item) except? -1
    cpdef Py_ssize_t end(self, Py_ssize_t item) except? -1
    cpdef Py_ssize_t parent(self, Py_ssize_t item) except? -2
    cpdef Py_ssize_t first(self, Py_ssize_t item) except? -1
    cpdef Py_ssize_t last(self, Py_ssize_t item) except? -1
    cpdef Py_ssize_t value(self, Py_ssize_t item) except? -1
    cpdef int marks(self, Py_ssize_t item) except -1
    cpdef object setting(self, Py_ssize_t item)
