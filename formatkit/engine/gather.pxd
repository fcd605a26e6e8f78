from formatkit.engine.primitives cimport slot_get
from formatkit.engine.scope cimport Frame, Scope
from formatkit.engine.values cimport Deferred, Items, Record, Shape, field_value
