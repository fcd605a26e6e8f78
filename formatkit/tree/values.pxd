cimport cython

from formatkit.tree.primitives cimport manage_records, record_new, slot_get, slot_set, slots_renew


cdef class Origin:
    cdef public bint edited
    cdef public dict spellings, assigned


@cython.final
cdef class Shape:
    cdef readonly tuple names
    cdef readonly dict slots
    cdef readonly object node
    cdef public tuple steps
    cdef public frozenset unchecked
    cdef Py_ssize_t size


@cython.final
cdef class Record:
    # fk_record in primitives.pxd has the same fields
    cdef Shape _shape
    cdef object _origin
    cdef void *_slots
    cdef int _serial, _count


@cython.final
cdef class Items(list):
    cdef object _origin


@cython.final
cdef class Deferred:
    cdef readonly object stored, arguments, value, decode
    cdef readonly bint done
    cpdef object force(self)


cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void *value)


cdef Items new_items(object origin)
cdef Record new_record(Shape shape)
cdef object field_value(Record record, Py_ssize_t slot)
cdef dict spelling_of(Record record)
cpdef object adopt(object value, object origin=*)
