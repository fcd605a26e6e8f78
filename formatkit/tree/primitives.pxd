# The C twins of primitives.py.

cdef extern from "slots.h":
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
