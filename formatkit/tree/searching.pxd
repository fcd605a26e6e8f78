from formatkit.tree.primitives cimport slot_get, slot_has_object
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Record, Shape, field_value
