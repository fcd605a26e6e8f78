/* Reading and writing bytes. Every function checks its bounds. */
#pragma once
#include <stdint.h>
#include <string.h>

static inline int fk_outside(Py_ssize_t length, Py_ssize_t start, Py_ssize_t size) {
    if (start >= 0 && size >= 0 && size <= length - start) return 0;
    PyErr_SetString(PyExc_IndexError, "outside the buffer");
    return 1;
}
#define FK_BYTES(data) ((const unsigned char *) PyBytes_AS_STRING(data))

static inline PyObject *fk_take(PyObject *data, Py_ssize_t start, Py_ssize_t size) {
    if (fk_outside(PyBytes_GET_SIZE(data), start, size)) return NULL;
    if (size == PyBytes_GET_SIZE(data)) return Py_NewRef(data);
    return PyBytes_FromStringAndSize(PyBytes_AS_STRING(data) + start, size);
}
static inline int fk_byte_at(PyObject *data, Py_ssize_t position) {
    return fk_outside(PyBytes_GET_SIZE(data), position, 1) ? -1 : FK_BYTES(data)[position];
}
static inline int fk_starts_with(PyObject *data, Py_ssize_t start, Py_ssize_t end, PyObject *prefix) {
    Py_ssize_t size = PyBytes_GET_SIZE(prefix);
    if (start < 0 || end > PyBytes_GET_SIZE(data) || size > end - start) return 0;
    for (Py_ssize_t i = 0; i < size; i++) if (FK_BYTES(data)[start + i] != FK_BYTES(prefix)[i]) return 0;
    return 1;
}

/* One object per 16-bit number: most fields are small, and sharing saves time and memory. */
static inline PyObject *fk_shared_integer(long long value) {
    static PyObject *shared[1 << 16];
    if (value < 0 || value >= 1 << 16) return PyLong_FromLongLong(value);
    if (!shared[value] && !(shared[value] = PyLong_FromLongLong(value))) return NULL;
    return Py_NewRef(shared[value]);
}
static inline unsigned long long fk_load(const unsigned char *at, int size, int is_signed, int little) {
    unsigned long long value = 0;
    if (size == 2) value = little ? at[0] | at[1] << 8 : at[1] | at[0] << 8;
    else if (size == 1) value = at[0];
    else if (size == 4 && little == PY_LITTLE_ENDIAN) { uint32_t word; memcpy(&word, at, 4); value = word; }
    else if (size == 8 && little == PY_LITTLE_ENDIAN) memcpy(&value, at, 8);
    else for (int i = 0; i < size; i++) value = value << 8 | at[little ? size - 1 - i : i];
    return is_signed ? (unsigned long long) ((long long) (value << (64 - 8 * size)) >> (64 - 8 * size)) : value;
}
static inline PyObject *fk_integer_at(
    PyObject *data, Py_ssize_t start, int size, int is_signed, int little
) {
    if (fk_outside(PyBytes_GET_SIZE(data), start, size)) return NULL;
    unsigned long long value = fk_load(FK_BYTES(data) + start, size, is_signed, little);
    return !is_signed && value >> 63 ? PyLong_FromUnsignedLongLong(value) : fk_shared_integer((long long) value);
}
static inline long long fk_unsigned_at(PyObject *data, Py_ssize_t start, int size, int little) {
    if (fk_outside(PyBytes_GET_SIZE(data), start, size)) return -1;
    return (long long) fk_load(FK_BYTES(data) + start, size, 0, little);
}

static inline long long fk_small_integer(PyObject *value) {
    int overflows;
    if (!PyLong_CheckExact(value)) return LLONG_MAX;
#if PY_VERSION_HEX >= 0x030C0000
    if (PyUnstable_Long_IsCompact((PyLongObject *) value)) return PyUnstable_Long_CompactValue((PyLongObject *) value);
#else
    if ((size_t) (Py_SIZE(value) + 1) < 3) return Py_SIZE(value) * (long long) ((PyLongObject *) value)->ob_digit[0];
#endif
    long long number = PyLong_AsLongLongAndOverflow(value, &overflows);
    return overflows ? LLONG_MAX : number;
}

static inline double fk_float_at(PyObject *data, Py_ssize_t start, int size, int little) {
    if (fk_outside(PyBytes_GET_SIZE(data), start, size)) return -1;
    const char *at = PyBytes_AS_STRING(data) + start;
    if (size != 8) return size == 4 ? PyFloat_Unpack4(at, little) : PyFloat_Unpack2(at, little);
    unsigned long long bits = fk_load((const unsigned char *) at, 8, 0, little);
    double value;
    memcpy(&value, &bits, 8);
    return value;
}

static inline unsigned long long fk_float_bits(double value) {
    unsigned long long bits;
    memcpy(&bits, &value, 8);
    return bits;
}

static inline int fk_put_integer(
    PyObject *buffer, Py_ssize_t start, int size, int little, unsigned long long value
) {
    if (fk_outside(PyByteArray_GET_SIZE(buffer), start, size)) return -1;
    char *at = PyByteArray_AS_STRING(buffer) + start;
    if (size == 2) { at[!little] = (char) value, at[little] = (char) (value >> 8); return 0; }
    for (int i = 0; i < size; i++, value >>= 8) at[little ? i : size - 1 - i] = (char) value;
    return 0;
}
/* Cells are 32-bit integers in a bytearray. */
static inline int fk_cell_at(PyObject *cells, Py_ssize_t index) {
    if ((size_t) index >= (size_t) PyByteArray_GET_SIZE(cells) / 4) return fk_outside(0, -1, 0), -1;
    return ((int32_t *) PyByteArray_AS_STRING(cells))[index];
}

static inline int fk_put_cell(PyObject *cells, Py_ssize_t index, Py_ssize_t value) {
    if ((size_t) index >= (size_t) PyByteArray_GET_SIZE(cells) / 4) return fk_outside(0, -1, 0), -1;
    ((int32_t *) PyByteArray_AS_STRING(cells))[index] = (int32_t) value;
    return 0;
}

static inline int fk_put_range(PyObject *buffer, Py_ssize_t at, PyObject *data, Py_ssize_t start, Py_ssize_t size) {
    if (fk_outside(PyBytes_GET_SIZE(data), start, size) || fk_outside(PyByteArray_GET_SIZE(buffer), at, size)) return -1;
    memcpy(PyByteArray_AS_STRING(buffer) + at, FK_BYTES(data) + start, size);
    return 0;
}

static inline PyObject *fk_take_written(PyObject *buffer, Py_ssize_t start, Py_ssize_t size) {
    if (fk_outside(PyByteArray_GET_SIZE(buffer), start, size)) return NULL;
    return PyBytes_FromStringAndSize(PyByteArray_AS_STRING(buffer) + start, size);
}

static inline int fk_put_byte(PyObject *buffer, Py_ssize_t at, int byte) {
    if (fk_outside(PyByteArray_GET_SIZE(buffer), at, 1)) return -1;
    PyByteArray_AS_STRING(buffer)[at] = (char) byte;
    return 0;
}

static inline int fk_put_float(PyObject *buffer, Py_ssize_t start, int little, double value) {
    if (fk_outside(PyByteArray_GET_SIZE(buffer), start, 8)) return -1;
    return PyFloat_Pack8(value, PyByteArray_AS_STRING(buffer) + start, little);
}
