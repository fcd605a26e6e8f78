from formatkit.engine.ops.text.characters cimport at_line_start
from formatkit.engine.page cimport Page
from formatkit.engine.reader cimport Reader
from formatkit.engine.scope cimport Frame
from formatkit.engine.writer cimport Writer
from formatkit.tree.primitives cimport byte_at, put_byte


cpdef int put_text(Writer w, bytes data) except -1
cpdef int put_slack(Writer w, Py_ssize_t size) except -1
cpdef int drop_slack(Writer w) except -1
cpdef int start_line(Writer w) except -1
cpdef bytes spelled(Writer w, object node, bytes canonical)
cpdef int keep(Reader r, object node, Py_ssize_t start, bytes canonical) except -1
cpdef bytes recalled(Writer w, object node, str facet)
cpdef int label(Reader r, str name, Py_ssize_t start) except -1
