cimport cython

from formatkit.engine.reader cimport Reader
from formatkit.engine.scope cimport Scope
from formatkit.engine.ops.text.characters cimport at_line_start
from formatkit.engine.writer cimport Writer


@cython.final
cdef class Page:
    cdef public bytes newline
    cdef public bint legacy
    cdef public list binary, endings
    cdef public object token
    cdef public Py_ssize_t token_start, token_end, gap_start, gap_end
    cdef Py_ssize_t slack_start, slack_end
    cpdef bytes encode(self, str text)
    cpdef int put(self, Writer w, bytes data) except -1
    cpdef int put_slack(self, Writer w, Py_ssize_t size) except -1
    cpdef int drop_slack(self, Writer w) except -1
    cpdef int start_line(self, Writer w) except -1
    cpdef bytes spelled(self, Writer w, str facet, bytes canonical)


cpdef Page page_of(Scope scope)
cpdef object mismatch(Reader r, object expected)
cpdef int keep(Reader r, str facet, Py_ssize_t start) except -1
cpdef object recalled(Writer w, str facet)
cpdef int label(Reader r, str name, Py_ssize_t start) except -1
