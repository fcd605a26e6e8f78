cimport cython

from formatkit.engine.ops.parts cimport given
from formatkit.engine.reader cimport Note, Reader
from formatkit.engine.scope cimport Frame
from formatkit.engine.writer cimport Writer
from formatkit.tree.equality cimport equal
from formatkit.tree.origin cimport Origin
from formatkit.tree.values cimport Changes, Items, Record, origin_of, serial_of, spelling_of


@cython.final
cdef class Keeper:
    cdef dict kept
    cdef list lacking
    cdef int add(self, Reader r, Py_ssize_t noted, object item, Py_ssize_t index) except -1
    cdef int finish(self, Reader r, object node, Py_ssize_t serial) except -1


@cython.final
cdef class Lineage:
    cdef object items, olds, kept
    cdef Origin origin
    cdef list places
    cdef Py_ssize_t serial
    cdef readonly bint is_intact, is_new, is_edited
    cdef bint is_borrowed, is_shared
    cdef dict shared_spelling
    cdef bint descend_from(self, object items) except -1
    cdef int dress(self, Writer w, Frame frame, object item) except -1
    cdef object old_place(self, Py_ssize_t index, object item)
    cdef dict spelling_at(self, Py_ssize_t place)
    cdef Py_ssize_t neighbor(self, Py_ssize_t index) except -2
