from formatkit.engine.expressions cimport Term
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.writer cimport Writer
from formatkit.tree.primitives cimport small_integer
from formatkit.tree.values cimport Record


cdef class Op:
    cdef readonly object node
    cpdef object read(self, Reader r)
    cpdef object write(self, Writer w, object value)
    cdef bint dashes
    cdef object rush(self, Reader r, Record record)
    cdef object dash(self, Writer w, object value, Record record)
    cpdef bint fits(self, object value) except *
    cdef object try_to_read(self, Reader r)
    cpdef object attempt(self, Reader r)
    cpdef object read_part(self, Reader r, str label)
    cpdef object write_part(self, Writer w, str label, object value)


cdef Py_ssize_t size_from(Reader r, object size) except -2
