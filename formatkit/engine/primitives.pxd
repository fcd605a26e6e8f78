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
    static CYTHON_INLINE unsigned long long fk_load(const unsigned char *at, int size, int is_signed, int little) {
        unsigned long long value = 0;
        if (size == 2) value = little ? at[0] | at[1] << 8 : at[1] | at[0] << 8;
        else if (size == 1) value = at[0];
        else if (size == 4 && little == PY_LITTLE_ENDIAN) { uint32_t word; memcpy(&word, at, 4); value = word; }
        else if (size == 8 && little == PY_LITTLE_ENDIAN) memcpy(&value, at, 8);
        else for (int i = 0; i < size; i++) value = value << 8 | at[little ? size - 1 - i : i];
        return is_signed ? (unsigned long long) ((long long) (value << (64 - 8 * size)) >> (64 - 8 * size)) : value;
    }
    static CYTHON_INLINE PyObject *fk_integer_at(
        PyObject *data, Py_ssize_t start, int size, int is_signed, int little
    ) {
        if (fk_outside(PyBytes_GET_SIZE(data), start, size)) return NULL;
        unsigned long long value = fk_load(FK_BYTES(data) + start, size, is_signed, little);
        return !is_signed && value >> 63 ? PyLong_FromUnsignedLongLong(value) : fk_shared_integer((long long) value);
    }
    static CYTHON_INLINE double fk_float_at(PyObject *data, Py_ssize_t start, int size, int little) {
        if (fk_outside(PyBytes_GET_SIZE(data), start, size)) return -1;
        const char *at = PyBytes_AS_STRING(data) + start;
        if (size != 8) return size == 4 ? PyFloat_Unpack4(at, little) : PyFloat_Unpack2(at, little);
        unsigned long long bits = fk_load((const unsigned char *) at, 8, 0, little);
        double value;
        memcpy(&value, &bits, 8);
        return value;
    }

    /* A slot holds an object, or a number that needs none. Its low bits tell which: 00 an object, 01 an integer,
       10 a double. A double gives up the two bits from its exponent, so only 0 and 2^-254 to 2^256 fit. */
    typedef unsigned long long fk_slot;
    #define FK_SLOT(slots, index) (((fk_slot *) (slots))[index])
    #define FK_OBJECT(slot) ((PyObject *) (uintptr_t) (slot))
    #define FK_LOWEST_EXPONENT (768ULL << 53)
    #define fk_slot_has_integer(slots, index) ((int) (FK_SLOT(slots, index) & 1))
    #define fk_slot_has_float(slots, index) ((int) (FK_SLOT(slots, index) >> 1 & 1))
    #define fk_slot_integer(slots, index) ((long long) FK_SLOT(slots, index) >> 2)
    #define fk_slots_same(one, other, index) (FK_SLOT(one, index) == FK_SLOT(other, index))
    #define fk_slot_is(slots, index, value) (FK_SLOT(slots, index) == (uintptr_t) (value))
    static CYTHON_INLINE double fk_slot_float(void *slots, Py_ssize_t index) {
        fk_slot bits = FK_SLOT(slots, index) >> 2;
        double value;
        if (bits > 1) bits += FK_LOWEST_EXPONENT;
        bits = bits >> 1 | bits << 63;
        memcpy(&value, &bits, 8);
        return value;
    }
    static CYTHON_INLINE PyObject *fk_slot_get(void *slots, Py_ssize_t index) {
        fk_slot slot = FK_SLOT(slots, index);
        if (!(slot & 3)) return Py_NewRef(FK_OBJECT(slot));
        return slot & 1 ? fk_shared_integer((long long) slot >> 2) : PyFloat_FromDouble(fk_slot_float(slots, index));
    }
    static CYTHON_INLINE void fk_slot_put(void *slots, Py_ssize_t index, fk_slot slot) {
        fk_slot old = FK_SLOT(slots, index);
        FK_SLOT(slots, index) = slot;
        if (!(old & 3)) Py_DECREF(FK_OBJECT(old));
    }
    #define fk_slot_set(slots, index, value) fk_slot_put(slots, index, (uintptr_t) Py_NewRef(value))
    static CYTHON_INLINE int fk_slot_take(void *slots, Py_ssize_t index, PyObject *value) {
        if (value) fk_slot_put(slots, index, (uintptr_t) value);
        return value ? 0 : -1;
    }
    static CYTHON_INLINE int fk_slot_set_integer(void *slots, Py_ssize_t index, long long value) {
        fk_slot slot = (fk_slot) value << 2 | 1;
        if ((long long) slot >> 2 != value) return fk_slot_take(slots, index, PyLong_FromLongLong(value));
        fk_slot_put(slots, index, slot);
        return 0;
    }
    static CYTHON_INLINE int fk_slot_set_float(void *slots, Py_ssize_t index, double value) {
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

    /* `run` has four bytes for each number: its slot (two bytes), its size, and signed | little << 1 | float << 2. */
    static CYTHON_INLINE int fk_read_run(void *slots, PyObject *data, Py_ssize_t start, PyObject *run) {
        const unsigned char *step = FK_BYTES(run), *last = step + PyBytes_GET_SIZE(run);
        int has_nan = 0;
        for (; step < last; start += step[2], step += 4) {
            Py_ssize_t index = step[0] | step[1] << 8;
            int little = step[3] >> 1 & 1;
            if (fk_outside(PyBytes_GET_SIZE(data), start, step[2])) return -1;
            if (step[3] & 4) {
                double value = fk_float_at(data, start, step[2], little);
                has_nan |= value != value;
                if (fk_slot_set_float(slots, index, value)) return -1;
            } else {
                long long value = (long long) fk_load(FK_BYTES(data) + start, step[2], step[3] & 1, little);
                if (value < 0 && !(step[3] & 1)
                    ? fk_slot_take(slots, index, PyLong_FromUnsignedLongLong((unsigned long long) value))
                    : fk_slot_set_integer(slots, index, value)) return -1;
            }
        }
        return has_nan;
    }

    /* The layout of values.Record. The collector does not know it, and its slots mostly lie right behind it. */
    typedef struct { PyObject_HEAD PyObject *shape, *origin; void *slots; int serial, count; } fk_record;
    static CYTHON_INLINE void *fk_slots_fill(void *slots, Py_ssize_t count) {
        for (Py_ssize_t i = 0; i < count; i++) FK_SLOT(slots, i) = (uintptr_t) Py_NewRef(Py_None);
        return slots;
    }
    static CYTHON_INLINE void fk_slots_free(fk_record *record) {
        for (int i = 0; i < record->count; i++)
            if (!(FK_SLOT(record->slots, i) & 3)) Py_DECREF(FK_OBJECT(FK_SLOT(record->slots, i)));
        if (record->slots != record + 1) PyObject_Free(record->slots);
    }
    static CYTHON_INLINE int fk_slots_renew(PyObject *owner, int count) {
        fk_record *record = (fk_record *) owner;
        void *slots = PyObject_Malloc((count + 1) * sizeof(fk_slot));
        if (!slots) return PyErr_NoMemory(), -1;
        fk_slots_free(record);
        record->slots = fk_slots_fill(slots, count), record->count = count;
        return 0;
    }
    static CYTHON_INLINE PyObject *fk_record_new(PyObject *type, PyObject *shape, int count) {
        fk_record *record = (fk_record *) PyObject_Malloc(sizeof(fk_record) + (count + !count) * sizeof(fk_slot));
        if (!record) return PyErr_NoMemory();
        record->shape = Py_NewRef(shape), record->origin = Py_NewRef(Py_None);
        record->slots = fk_slots_fill(record + 1, count), record->serial = 0, record->count = count;
        return PyObject_Init((PyObject *) record, (PyTypeObject *) type);
    }
    static CYTHON_INLINE void fk_record_free(PyObject *owner) {
        fk_record *record = (fk_record *) owner;
        fk_slots_free(record);
        Py_XDECREF(record->shape);
        Py_XDECREF(record->origin);
        PyObject_Free(owner);
    }
    static CYTHON_INLINE int fk_manage_records(PyObject *kind) {
        PyTypeObject *type = (PyTypeObject *) kind;
        if (type->tp_basicsize != sizeof(fk_record) || type->tp_flags & (Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_HEAPTYPE))
            return PyErr_SetString(PyExc_SystemError, "records were compiled with another layout"), -1;
        type->tp_dealloc = fk_record_free;
        return 0;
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
    int manage_records "fk_manage_records" (object kind) except -1
    object record_new "fk_record_new" (object kind, object shape, int count)
    int slots_renew "fk_slots_renew" (object record, int count) except -1
    bint slot_has_integer "fk_slot_has_integer" (void *slots, Py_ssize_t index)
    bint slot_has_float "fk_slot_has_float" (void *slots, Py_ssize_t index)
    long long slot_integer "fk_slot_integer" (void *slots, Py_ssize_t index)
    double slot_float "fk_slot_float" (void *slots, Py_ssize_t index)
    bint slot_is "fk_slot_is" (void *slots, Py_ssize_t index, object value)
    bint slots_same "fk_slots_same" (void *one, void *other, Py_ssize_t index)
    int slot_set_integer "fk_slot_set_integer" (void *slots, Py_ssize_t index, long long value) except -1
    int slot_set_float "fk_slot_set_float" (void *slots, Py_ssize_t index, double value) except -1
    int read_run "fk_read_run" (void *slots, bytes data, Py_ssize_t start, bytes run) except -1
    object slot_get "fk_slot_get" (void *slots, Py_ssize_t index)
    void slot_set "fk_slot_set" (void *slots, Py_ssize_t index, object value)
    bytes take "fk_take" (bytes data, Py_ssize_t start, Py_ssize_t size)
    int byte_at "fk_byte_at" (bytes data, Py_ssize_t position) except -1
    bint starts_with "fk_starts_with" (bytes data, Py_ssize_t start, Py_ssize_t end, bytes prefix)
    object integer_at "fk_integer_at" (bytes data, Py_ssize_t start, int size, bint signed, bint little)
    double float_at "fk_float_at" (bytes data, Py_ssize_t start, int size, bint little) except? -1
    int put_integer "fk_put_integer" (bytearray buffer, Py_ssize_t start, int size, bint little, object value) except -1
    int put_bytes "fk_put_bytes" (bytearray buffer, Py_ssize_t start, bytes data) except -1
