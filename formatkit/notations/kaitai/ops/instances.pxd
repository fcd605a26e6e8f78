from formatkit.engine.op cimport Op
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame, Scope
from formatkit.engine.writer cimport Writer
from formatkit.notations.kaitai.ops.session cimport Context, Cursor, Session, session_of
from formatkit.tree.primitives cimport slot_get, slot_set
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Deferred, Record


cdef class InstanceOp(Op):
    cdef str key
    cdef Py_ssize_t slot
    cdef readonly bint waits, is_written
    cdef object value_of(self, Scope scope, Session session, Record record)
    cdef object outcome(self, Scope scope, Session session, Context context)
    cdef object read_in(self, Reader r, Session session, Context context)
    cdef object write_in(self, Writer w, Session session, Context context)
    cdef object guarded_read(self, Reader r, Session session, Context context)
    cdef Trace trace_in(self, Reader r, Context context)
    cpdef object read(self, Reader r)
