from formatkit.engine.expressions cimport Term
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.writer cimport Writer
from formatkit.tree.primitives cimport small_integer


cdef class Op:
    cdef readonly object node
    cpdef object read(self, Reader r)
    cpdef object write(self, Writer w, object value)
    cpdef bint fits(self, object value) except *
    cdef object try_to_read(self, Reader r)
    cpdef object attempt(self, Reader r)
    cpdef object read_part(self, Reader r, str label)
    cpdef object write_part(self, Writer w, str label, object value)


cdef Py_ssize_t size_from(Reader r, object size) except -2
