from formatkit.tree.equality cimport equal
from formatkit.tree.primitives cimport slot_get, slots_same
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Deferred, Items, Record


cpdef object written_at(object outer, tuple path)
cdef bint is_exactly(object written, object read) except -1
