cimport cython

from formatkit.engine.primitives cimport new_with_slots, slot_get, slot_set, slots_behind, slots_free, slots_new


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
    cdef Shape _shape
    cdef object _origin  # new_record relies on the two objects coming first
    cdef void *_slots
    cdef Py_ssize_t _serial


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
