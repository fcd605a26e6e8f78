from formatkit.engine.op cimport Op
from formatkit.engine.ops.parts cimport MemberOp, Part, dash_parts, given, read_parts, rush_parts
from formatkit.engine.reader cimport Reader
from formatkit.engine.scope cimport Frame
from formatkit.engine.writer cimport Writer
from formatkit.tree.origin cimport Origin
from formatkit.tree.primitives cimport slot_get, slot_keep, slot_set, slots_copy
from formatkit.tree.values cimport Deferred, Items, Record, Shape, field_value, new_items, new_record, origin_of, spelling_of
