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
    int slot_keep "fk_slot_keep" (void *slots, Py_ssize_t index, object value) except -1
    bint slot_has_object "fk_slot_has_object" (void *slots, Py_ssize_t index)
    void slots_copy "fk_slots_copy" (void *slots, void *source, Py_ssize_t count)
    bytes take "fk_take" (bytes data, Py_ssize_t start, Py_ssize_t size)
    int byte_at "fk_byte_at" (bytes data, Py_ssize_t position) except -1
    bint starts_with "fk_starts_with" (bytes data, Py_ssize_t start, Py_ssize_t end, bytes prefix)
    object integer_at "fk_integer_at" (bytes data, Py_ssize_t start, int size, bint signed, bint little)
    double float_at "fk_float_at" (bytes data, Py_ssize_t start, int size, bint little) except? -1
    unsigned long long float_bits "fk_float_bits" (double value)
    int put_integer "fk_put_integer" (bytearray buffer, Py_ssize_t start, int size, bint little, unsigned long long value) except -1
    object shared_integer "fk_shared_integer" (long long value)
    long long small_integer "fk_small_integer" (object value)
    long long unsigned_at "fk_unsigned_at" (bytes data, Py_ssize_t start, int size, bint little) except -1
    int put_float "fk_put_float" (bytearray buffer, Py_ssize_t start, bint little, double value) except -1
    int put_byte "fk_put_byte" (bytearray buffer, Py_ssize_t at, int byte) except -1
    int put_range "fk_put_range" (bytearray buffer, Py_ssize_t at, bytes data, Py_ssize_t start, Py_ssize_t size) except -1
    bytes take_written "fk_take_written" (bytearray buffer, Py_ssize_t start, Py_ssize_t size)
    int cell_at "fk_cell_at" (bytearray cells, Py_ssize_t index) except? -1
    int put_cell "fk_put_cell" (bytearray cells, Py_ssize_t index, Py_ssize_t value) except -1
    int resize "PyByteArray_Resize" (bytearray buffer, Py_ssize_t size) except -1
    int check_signals "PyErr_CheckSignals" () except -1
