from formatkit.tree.primitives cimport slot_float, slot_get, slot_has_float, slot_has_integer, slot_integer, slot_is
from formatkit.tree.values cimport Record, Shape
