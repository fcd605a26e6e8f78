cimport cython

from formatkit.tree.origin cimport Origin
from formatkit.tree.places cimport Places
from formatkit.tree.primitives cimport manage_records, record_new, slot_get, slot_keep, slot_set, slots_renew
from formatkit.tree.stack cimport check_stack


@cython.final
cdef class Shape:
    cdef readonly tuple names
    cdef readonly dict slots
    cdef readonly object node
    cdef readonly str title
    cdef public tuple steps
    cdef public frozenset unchecked
    cdef Py_ssize_t size


@cython.final
cdef class Record:
    # fk_record in slots.h has the same fields
    cdef Shape _shape
    cdef Origin _origin
    cdef void *_slots
    cdef int _serial, _count


@cython.final
cdef class Changes:
    cdef readonly list before, places


@cython.final
cdef class Items(list):
    cdef Origin _origin
    cdef Changes _changes
    cdef int _serial, _placed


@cython.final
cdef class Deferred:
    cdef readonly object stored, arguments, value, decode
    cdef readonly bint done
    cpdef object force(self)


cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void *value)


cdef Items new_items(Origin origin, Py_ssize_t serial)
cdef Record new_record(Shape shape)
cdef object field_value(Record record, Py_ssize_t slot)
cpdef dict spelling_of(object value)
cpdef Origin origin_of(object value)
cpdef Py_ssize_t serial_of(object value) noexcept
cpdef object adopt(object value, Origin origin=*)
cpdef Record free_record(object names, object values, str title=*)
