from formatkit.tree.primitives cimport slot_get, slot_has_float, slot_has_integer, slots_same
from formatkit.engine.scope cimport Frame, Scope
from formatkit.tree.values cimport Deferred, Items, Record, Shape, field_value
