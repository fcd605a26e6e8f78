from formatkit.engine.op cimport Op, size_from
from formatkit.engine.scope cimport Frame
from formatkit.tree.primitives cimport byte_at, float_at, integer_at, put_float, put_integer, small_integer, take
from formatkit.engine.reader cimport Reader
from formatkit.engine.expressions cimport Term
from formatkit.tree.values cimport Record
from formatkit.engine.writer cimport Writer


cdef class IntegerOp(Op):
    cdef readonly int size
    cdef readonly bint signed_, little
    cdef object lowest, highest
    cdef long long least, most
    cpdef object read(self, Reader r)
    cpdef object write(self, Writer w, object value)
    cpdef bint fits(self, object value) except *
    cdef object dash(self, Writer w, object value, Record record)
    cdef int patch(self, Writer w, Py_ssize_t start, long long value) except -1
