cimport cython

from formatkit.engine.ops.text.matcher cimport Matcher
from formatkit.engine.ops.text.terminals cimport TerminalOp
from formatkit.engine.reader cimport Reader
from formatkit.tree.primitives cimport check_signals
from formatkit.tree.values cimport Items


@cython.final
cdef class Tokens:
    cdef Matcher gap
    cdef TerminalOp terminal
    cdef bint spares_first
    cdef Py_ssize_t read(self, Reader r, Items items, Py_ssize_t index, long long count) except -1
