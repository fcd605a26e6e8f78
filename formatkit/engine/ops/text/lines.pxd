cimport cython

from libc.math cimport copysign

from formatkit.engine.op cimport Op
from formatkit.engine.ops.parts cimport Part
from formatkit.engine.ops.text.characters cimport ascii_text, at_line_end, plain_decimal, plain_integer
from formatkit.engine.page cimport Page
from formatkit.engine.reader cimport Reader
from formatkit.tree.primitives cimport (
    put_byte, slot_float, slot_get, slot_has_float, slot_has_integer, slot_integer, slot_set, slot_set_float, slot_set_integer,
    starts_with,
)
from formatkit.tree.values cimport Record


from formatkit.engine.writer cimport Writer


cdef bint put_number(Writer w, long long digits, Py_ssize_t width, Py_ssize_t decimals) except -1
