from formatkit.engine.op cimport Op
from formatkit.engine.ops.wrapper cimport TransparentOp, WrapperOp
from formatkit.engine.scope cimport Frame
from formatkit.engine.reader cimport Reader
from formatkit.engine.ops.text.characters cimport (
    ascii_text, at_line_end, at_line_start, character_end, plain_decimal, plain_integer
)
from formatkit.engine.ops.text.matcher cimport Matcher
from formatkit.engine.ops.parts cimport MemberOp
from formatkit.engine.ops.text.spelling cimport keep, label, put_slack, put_text, recalled, spelled, start_line
from formatkit.engine.page cimport Page
from formatkit.tree.equality cimport equal
from formatkit.tree.primitives cimport byte_at, put_byte, small_integer, starts_with
from formatkit.engine.writer cimport Writer


from formatkit.engine.ops.text.lines cimport put_number


cdef class ValueOp(Op):
    cdef str kind, expected
    cdef bint is_text, trims, is_integer, is_decimal
    cdef object convert(self, bytes data, Py_ssize_t start, Py_ssize_t end)
    cdef object taken_as(self, object value)
    cdef bytes encoded(self, Writer w, str text)


cdef class TerminalOp(ValueOp):
    cdef readonly Matcher matcher
    cdef bint has_value, starts_line
    cdef object width, shortest
    cpdef object read(self, Reader r)
    cdef object text_of(self, object value)
    cdef object first_taken(self, object texts)
    cdef object refusal(self, object value)
    cpdef object write(self, Writer w, object value)
    cpdef bint fits(self, object value) except *
