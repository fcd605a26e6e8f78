from formatkit.tree.primitives cimport slot_get
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Items, Record, Shape, field_value, origin_of, serial_of
from formatkit.tree.origin cimport Origin
from formatkit.tree.places cimport Places
