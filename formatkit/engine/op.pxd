from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.expressions cimport Term
from formatkit.engine.writer cimport Writer


cdef class Op:
    cdef readonly object node
    cdef readonly str facet
    cpdef object read(self, Reader r)
    cpdef object write(self, Writer w, object value)
    cpdef bint fits(self, object value) except *
    cpdef object attempt(self, Reader r)
    cpdef object read_part(self, Reader r, str label)
    cpdef object write_part(self, Writer w, str label, object value)


cdef class WrapperOp(Op):
    cdef readonly Op inner
    cpdef bint fits(self, object value) except *


cdef class TransparentOp(WrapperOp):
    cpdef object read(self, Reader r)


cdef Py_ssize_t size_from(Reader r, object size) except -2
