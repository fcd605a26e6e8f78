cimport cython

from formatkit.engine.op cimport Op
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.writer cimport Writer
from formatkit.tree.equality cimport equal
from formatkit.tree.primitives cimport (
    put_float, put_integer, read_run, slot_float, slot_get, slot_has_float, slot_has_integer, slot_integer, slot_is,
    slot_keep, slot_set, slot_set_float, slot_set_integer,
)
from formatkit.tree.values cimport Record


cdef class MemberOp(Op):
    cdef readonly Op inner
    cdef readonly object name
    cdef readonly Py_ssize_t position, slot
    cdef readonly bint is_special
    cdef object implied
    cdef int measured, measured_on_read
    cdef bint in_rule, is_hidden, is_twin, is_focus, is_item, is_remembered, is_solvable, binds
    cpdef object read(self, Reader r)
    cdef object read_specially(self, Reader r, Frame frame)
    cpdef object write(self, Writer w, object value)
    cdef object write_specially(self, Writer w, Frame frame, object value)
    cdef int store(self, Frame frame, object value) except -1
    cpdef bint fits(self, object value) except *


cdef class Part:
    cdef readonly Op op
    cdef public Part following
    cdef readonly int haste
    cdef public bint is_focus
    cdef bint dashes
    cdef Part rush(self, Reader r, Record record)
    cdef Part dash(self, Writer w, Record record)


cdef Part rush_parts(Reader r, Part part, Record record)
cdef Part dash_parts(Writer w, Part part, Record record)
cdef object read_parts(Reader r, Part part)
cpdef object given(object fields, object name)
