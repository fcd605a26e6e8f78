cimport cython

from formatkit.engine.expressions cimport Term
from formatkit.engine.op cimport Op
from formatkit.engine.ops.parts cimport given
from formatkit.engine.ops.wrapper cimport WrapperOp
from formatkit.engine.reader cimport Note, Reader, Trace
from formatkit.engine.scope cimport Frame, Scope
from formatkit.engine.writer cimport Writer
from formatkit.tree.primitives cimport byte_at, slot_get, slot_set, starts_with
from formatkit.tree.values cimport Record, Shape


@cython.final
cdef class Option:
    cdef Op op
    cdef Option following
    cdef Py_ssize_t index
    cdef bytes starts, opening
    cdef tuple slots, names, needed
    cdef object core, truths
    cdef bint is_constant, is_quirk, is_leaf, is_nothing
    cdef bint may_match(self, Reader r) except -1
    cdef object attempt(self, Reader r)
    cdef bint holds(self, object value, Py_ssize_t present) except -1
    cdef Py_ssize_t lacks(self, object value) except -1


cdef class OptionsOp(Op):
    cdef object program, truths
    cdef Option first
    cdef list options, preferred
    cdef tuple names
    cdef bint in_text
    cdef Option prepare(self)


cdef Py_ssize_t count_given(tuple names, object fields, object truths) except -1
