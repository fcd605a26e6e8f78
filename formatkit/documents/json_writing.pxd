from formatkit.tree.primitives cimport check_signals, slot_get
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Items, Record, Shape, field_value, spelling_of
