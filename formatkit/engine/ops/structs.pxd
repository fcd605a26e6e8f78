from formatkit.engine.op cimport Op
from formatkit.tree.primitives cimport read_run, slot_get, slot_integer, slot_set, slot_set_float
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame, Scope
from formatkit.tree.values cimport Items, Origin, Record, Shape, field_value, new_items, new_record, spelling_of
from formatkit.engine.writer cimport Writer
