from formatkit.engine.primitives cimport slot_get, slot_has_float, slot_has_integer, slots_same
from formatkit.engine.scope cimport Frame, Scope
from formatkit.engine.values cimport Deferred, Items, Record, Shape, field_value
