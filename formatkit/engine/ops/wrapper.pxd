from formatkit.engine.op cimport Op
from formatkit.engine.reader cimport Reader
from formatkit.engine.writer cimport Writer


cdef class WrapperOp(Op):
    cdef readonly Op inner
    cpdef bint fits(self, object value) except *


cdef class TransparentOp(WrapperOp):
    cpdef object read(self, Reader r)
    cpdef object write(self, Writer w, object value)
