from formatkit.tree.primitives cimport (
    check_signals, put_byte, put_range, resize, float_bits, slot_float, slot_get, slot_has_float, slot_has_integer, slot_integer, small_integer,
)
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Deferred, Items, Record, Shape, field_value, spelling_of
