# The C twins of primitives.py.

cdef extern from *:
    """
    #include <string.h>

    static CYTHON_INLINE int fk_outside(Py_ssize_t length, Py_ssize_t start, Py_ssize_t size) {
        if (start >= 0 && size >= 0 && size <= length - start) return 0;
        PyErr_SetString(PyExc_IndexError, "outside the buffer");
        return 1;
    }
    #define FK_BYTES(data) ((const unsigned char *) PyBytes_AS_STRING(data))

    static CYTHON_INLINE void *fk_slots_new(Py_ssize_t count) {
        PyObject **slots = (PyObject **) PyObject_Malloc((count + !count) * sizeof(PyObject *));
        if (!slots) return PyErr_NoMemory();
        for (Py_ssize_t i = 0; i < count; i++) slots[i] = Py_NewRef(Py_None);
        return slots;
    }
    /* An untracked object with `count` slots right behind it. Its fields start as None, then as zeros. */
    #define fk_slots_behind(owner) ((void *) ((char *) (owner) + Py_TYPE(owner)->tp_basicsize))
    static CYTHON_INLINE PyObject *fk_new_with_slots(PyObject *type, int nones, Py_ssize_t count) {
        Py_ssize_t size = ((PyTypeObject *) type)->tp_basicsize;
        PyObject *owner = (PyObject *) PyObject_Malloc(size + (count + !count) * sizeof(PyObject *));
        if (!owner) return PyErr_NoMemory();
        PyObject_Init(owner, (PyTypeObject *) type);
        PyObject **field = (PyObject **) (owner + 1), **slots = (PyObject **) ((char *) owner + size);
        for (; field < slots; field++) *field = nones-- > 0 ? Py_NewRef(Py_None) : NULL;
        for (Py_ssize_t i = 0; i < count; i++) slots[i] = Py_NewRef(Py_None);
        return owner;
    }
    static CYTHON_INLINE void fk_slots_free(PyObject *owner, void *slots, Py_ssize_t count) {
        for (Py_ssize_t i = 0; i < count; i++) Py_DECREF(((PyObject **) slots)[i]);
        if (slots != fk_slots_behind(owner)) PyObject_Free(slots);
    }
    #define fk_slot_get(slots, index) Py_NewRef(((PyObject **) (slots))[index])
    static CYTHON_INLINE void fk_slot_set(void *slots, Py_ssize_t index, PyObject *value) {
        Py_SETREF(((PyObject **) slots)[index], Py_NewRef(value));
    }

    static CYTHON_INLINE PyObject *fk_take(PyObject *data, Py_ssize_t start, Py_ssize_t size) {
        if (fk_outside(PyBytes_GET_SIZE(data), start, size)) return NULL;
        if (size == PyBytes_GET_SIZE(data)) return Py_NewRef(data);
        return PyBytes_FromStringAndSize(PyBytes_AS_STRING(data) + start, size);
    }
    static CYTHON_INLINE int fk_byte_at(PyObject *data, Py_ssize_t position) {
        return fk_outside(PyBytes_GET_SIZE(data), position, 1) ? -1 : FK_BYTES(data)[position];
    }
    static CYTHON_INLINE int fk_starts_with(PyObject *data, Py_ssize_t start, Py_ssize_t end, PyObject *prefix) {
        Py_ssize_t size = PyBytes_GET_SIZE(prefix);
        if (start < 0 || end > PyBytes_GET_SIZE(data) || size > end - start) return 0;
        for (Py_ssize_t i = 0; i < size; i++) if (FK_BYTES(data)[start + i] != FK_BYTES(prefix)[i]) return 0;
        return 1;
    }

    /* One object per 16-bit number: most fields are small, and sharing saves time and memory. */
    static CYTHON_INLINE PyObject *fk_shared_integer(long long value) {
        static PyObject *shared[1 << 16];
        if (value < 0 || value >= 1 << 16) return PyLong_FromLongLong(value);
        if (!shared[value] && !(shared[value] = PyLong_FromLongLong(value))) return NULL;
        return Py_NewRef(shared[value]);
    }
    static CYTHON_INLINE PyObject *fk_integer_at(
        PyObject *data, Py_ssize_t start, int size, int is_signed, int little
    ) {
        unsigned long long value = 0;
        if (fk_outside(PyBytes_GET_SIZE(data), start, size)) return NULL;
        const unsigned char *at = FK_BYTES(data) + start;
        if (size == 1) value = at[0];
        else if (size == 2) value = little ? at[0] | at[1] << 8 : at[1] | at[0] << 8;
        else if (little) for (int i = size - 1; i >= 0; i--) value = value << 8 | at[i];
        else for (int i = 0; i < size; i++) value = value << 8 | at[i];
        if (is_signed) return fk_shared_integer((long long) (value << (64 - 8 * size)) >> (64 - 8 * size));
        return value >> 63 ? PyLong_FromUnsignedLongLong(value) : fk_shared_integer((long long) value);
    }
    static CYTHON_INLINE double fk_float_at(PyObject *data, Py_ssize_t start, int size, int little) {
        if (fk_outside(PyBytes_GET_SIZE(data), start, size)) return -1;
        const char *at = PyBytes_AS_STRING(data) + start;
        if (size == 8) return PyFloat_Unpack8(at, little);
        return size == 4 ? PyFloat_Unpack4(at, little) : PyFloat_Unpack2(at, little);
    }

    static CYTHON_INLINE int fk_put_integer(
        PyObject *buffer, Py_ssize_t start, int size, int little, PyObject *number
    ) {
        unsigned long long value = PyLong_AsUnsignedLongLongMask(number);
        if (value == (unsigned long long) -1 && PyErr_Occurred()) return -1;
        if (fk_outside(PyByteArray_GET_SIZE(buffer), start, size)) return -1;
        char *at = PyByteArray_AS_STRING(buffer) + start;
        for (int i = 0; i < size; i++, value >>= 8) at[little ? i : size - 1 - i] = (char) value;
        return 0;
    }
    static CYTHON_INLINE int fk_put_bytes(PyObject *buffer, Py_ssize_t start, PyObject *data) {
        if (fk_outside(PyByteArray_GET_SIZE(buffer), start, PyBytes_GET_SIZE(data))) return -1;
        memcpy(PyByteArray_AS_STRING(buffer) + start, FK_BYTES(data), PyBytes_GET_SIZE(data));
        return 0;
    }
    """
    void *slots_new "fk_slots_new" (Py_ssize_t count) except NULL
    object new_with_slots "fk_new_with_slots" (object kind, int nones, Py_ssize_t count)
    void *slots_behind "fk_slots_behind" (object owner)
    void slots_free "fk_slots_free" (object owner, void *slots, Py_ssize_t count)
    object slot_get "fk_slot_get" (void *slots, Py_ssize_t index)
    void slot_set "fk_slot_set" (void *slots, Py_ssize_t index, object value)
    bytes take "fk_take" (bytes data, Py_ssize_t start, Py_ssize_t size)
    int byte_at "fk_byte_at" (bytes data, Py_ssize_t position) except -1
    bint starts_with "fk_starts_with" (bytes data, Py_ssize_t start, Py_ssize_t end, bytes prefix)
    object integer_at "fk_integer_at" (bytes data, Py_ssize_t start, int size, bint signed, bint little)
    double float_at "fk_float_at" (bytes data, Py_ssize_t start, int size, bint little) except? -1
    int put_integer "fk_put_integer" (bytearray buffer, Py_ssize_t start, int size, bint little, object value) except -1
    int put_bytes "fk_put_bytes" (bytearray buffer, Py_ssize_t start, bytes data) except -1
