/* Records and their slots. */
#pragma once
#include "buffers.h"
#include "slabs.h"

/* A slot holds an object, or a number that needs none. Its low bits tell which: 00 an object, 01 an integer,
   10 a double, 11 None. A double gives up the two bits from its exponent, so only 0 and 2^-254 to 2^256 fit. */
typedef unsigned long long fk_slot;
#define FK_SLOT(slots, index) (((fk_slot *) (slots))[index])
#define FK_OBJECT(slot) ((PyObject *) (uintptr_t) (slot))
#define FK_LOWEST_EXPONENT (768ULL << 53)
#define FK_NONE 3
#define FK_HOLDING(value) ((value) == Py_None ? FK_NONE : (uintptr_t) (value))
#define fk_slot_has_integer(slots, index) ((FK_SLOT(slots, index) & 3) == 1)
#define fk_slot_has_float(slots, index) ((FK_SLOT(slots, index) & 3) == 2)
#define fk_slot_integer(slots, index) ((long long) FK_SLOT(slots, index) >> 2)
#define fk_slots_same(one, other, index) (FK_SLOT(one, index) == FK_SLOT(other, index))
#define fk_slot_has_object(slots, index) (!(FK_SLOT(slots, index) & 3))
#define fk_slot_is(slots, index, value) (FK_SLOT(slots, index) == FK_HOLDING(value))
static inline double fk_slot_float(void *slots, Py_ssize_t index) {
    fk_slot bits = FK_SLOT(slots, index) >> 2;
    double value;
    if (bits > 1) bits += FK_LOWEST_EXPONENT;
    bits = bits >> 1 | bits << 63;
    memcpy(&value, &bits, 8);
    return value;
}
static inline PyObject *fk_slot_get(void *slots, Py_ssize_t index) {
    fk_slot slot = FK_SLOT(slots, index);
    if (!(slot & 3)) return Py_NewRef(FK_OBJECT(slot));
    if (slot == FK_NONE) return Py_NewRef(Py_None);
    return slot & 1 ? fk_shared_integer((long long) slot >> 2) : PyFloat_FromDouble(fk_slot_float(slots, index));
}
static inline void fk_slot_put(void *slots, Py_ssize_t index, fk_slot slot) {
    fk_slot old = FK_SLOT(slots, index);
    FK_SLOT(slots, index) = slot;
    if (!(old & 3)) Py_DECREF(FK_OBJECT(old));
}
static inline void fk_slot_set(void *slots, Py_ssize_t index, PyObject *value) {
    fk_slot_put(slots, index, value == Py_None ? FK_NONE : (uintptr_t) Py_NewRef(value));
}
static inline int fk_slot_take(void *slots, Py_ssize_t index, PyObject *value) {
    if (value) fk_slot_put(slots, index, (uintptr_t) value);
    return value ? 0 : -1;
}
static inline int fk_slot_set_integer(void *slots, Py_ssize_t index, long long value) {
    fk_slot slot = (fk_slot) value << 2 | 1;
    if ((long long) slot >> 2 != value) return fk_slot_take(slots, index, PyLong_FromLongLong(value));
    fk_slot_put(slots, index, slot);
    return 0;
}
static inline int fk_slot_set_float(void *slots, Py_ssize_t index, double value) {
    fk_slot bits;
    memcpy(&bits, &value, 8);
    bits = bits << 1 | bits >> 63;
    if (bits > 1) {
        bits -= FK_LOWEST_EXPONENT;
        if (bits >> 62 || bits < 2) return fk_slot_take(slots, index, PyFloat_FromDouble(value));
    }
    fk_slot_put(slots, index, bits << 2 | 2);
    return 0;
}

/* Like fk_slot_set, but a plain number loses its object, as it would in a parse. */
static inline int fk_slot_keep(void *slots, Py_ssize_t index, PyObject *value) {
    if (PyFloat_CheckExact(value)) return fk_slot_set_float(slots, index, PyFloat_AS_DOUBLE(value));
    long long number = fk_small_integer(value);
    if (number != LLONG_MAX) return fk_slot_set_integer(slots, index, number);
    fk_slot_set(slots, index, value);
    return 0;
}

static inline void fk_slots_copy(void *slots, void *from, Py_ssize_t count) {
    for (Py_ssize_t i = 0; i < count; i++) {
        if (!(FK_SLOT(from, i) & 3)) Py_INCREF(FK_OBJECT(FK_SLOT(from, i)));
        fk_slot_put(slots, i, FK_SLOT(from, i));
    }
}

/* `run` has four bytes for each number: its slot (two bytes), its size, and signed | little << 1 | float << 2.
   The slots must still hold None. */
static inline int fk_read_run(void *slots, PyObject *data, Py_ssize_t start, PyObject *run) {
    const unsigned char *step = FK_BYTES(run), *last = step + PyBytes_GET_SIZE(run), *bytes = FK_BYTES(data);
    const Py_ssize_t length = PyBytes_GET_SIZE(data);
    int has_nan = 0;
    for (; step < last; step += 4) {
        const Py_ssize_t index = step[0] | step[1] << 8;
        const int size = step[2], kind = step[3];
        if (fk_outside(length, start, size)) return -1;
        if (size == 2 && kind == 2) {
            FK_SLOT(slots, index) = (fk_slot) (bytes[start] | bytes[start + 1] << 8) << 2 | 1;
        } else if (kind & 4) {
            double value = fk_float_at(data, start, size, kind >> 1 & 1);
            has_nan |= value != value;
            if (fk_slot_set_float(slots, index, value)) return -1;
        } else {
            long long value = (long long) fk_load(bytes + start, size, kind & 1, kind >> 1);
            if (value < 0 && !(kind & 1)
                ? fk_slot_take(slots, index, PyLong_FromUnsignedLongLong((unsigned long long) value))
                : fk_slot_set_integer(slots, index, value)) return -1;
        }
        start += size;
    }
    return has_nan;
}

/* The layout of values.Record. The collector does not know it, and its slots mostly lie right behind it. */
typedef struct {
    PyObject_HEAD
    PyObject *shape, *origin;
    void *slots;
    int serial;
    unsigned count : 31, is_one_block : 1;
} fk_record;
#define FK_WORDS(count) ((sizeof(fk_record) + 7) / 8 + (count) + !(count))
static inline void *fk_slots_fill(void *slots, Py_ssize_t count) {
    for (Py_ssize_t i = 0; i < count; i++) FK_SLOT(slots, i) = FK_NONE;
    return slots;
}
static inline void fk_slots_free(fk_record *record) {
    for (int i = 0; i < record->count; i++)
        if (!(FK_SLOT(record->slots, i) & 3)) Py_DECREF(FK_OBJECT(FK_SLOT(record->slots, i)));
    if (!record->is_one_block) PyObject_Free(record->slots);
}
static inline int fk_slots_renew(PyObject *owner, int count) {
    fk_record *record = (fk_record *) owner;
    if (record->is_one_block) return PyErr_SetString(PyExc_TypeError, "this record has fixed fields"), -1;
    void *slots = PyObject_Malloc((count + 1) * sizeof(fk_slot));
    if (!slots) return PyErr_NoMemory(), -1;
    fk_slots_free(record);
    record->slots = fk_slots_fill(slots, count), record->count = count;
    return 0;
}
static inline PyObject *fk_record_new(PyObject *type, PyObject *shape, int count) {
    fk_record *record = (fk_record *) fk_allocate(FK_WORDS(count));
    if (!record) return PyErr_NoMemory();
    record->shape = Py_NewRef(shape), record->origin = Py_NewRef(Py_None);
    record->slots = fk_slots_fill(record + 1, count), record->serial = 0;
    record->count = count, record->is_one_block = 1;
    return PyObject_Init((PyObject *) record, (PyTypeObject *) type);
}
static inline void fk_record_release(fk_record *record) {
    fk_slots_free(record);
    Py_XDECREF(record->origin);
    if (record->is_one_block) fk_release(record, FK_WORDS(record->count));
    else PyObject_Free(record);
}
/* Records deep in a chain wait in a list, linked through `shape`, so that freeing never overruns the stack.
   The GIL guards both variables, and whichever call ends last empties the list. */
static inline void fk_record_free(PyObject *owner) {
    static int depth;
    static fk_record *waiting;
    fk_record *record = (fk_record *) owner;
    Py_CLEAR(record->shape);
    if (depth >= 12) {
        record->shape = (PyObject *) waiting, waiting = record;
        return;
    }
    depth++;
    fk_record_release(record);
    while (depth == 1 && waiting) {
        record = waiting, waiting = (fk_record *) record->shape;
        fk_record_release(record);
    }
    depth--;
}

static inline int fk_manage_records(PyObject *kind) {
    PyTypeObject *type = (PyTypeObject *) kind;
    if (type->tp_basicsize != sizeof(fk_record) || type->tp_flags & (Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_HEAPTYPE))
        return PyErr_SetString(PyExc_SystemError, "records were compiled with another layout"), -1;
    type->tp_dealloc = fk_record_free;
    type->tp_flags |= Py_TPFLAGS_MAPPING;  /* for `match`; registering with Mapping leaves a static type as it is */
    return 0;
}
