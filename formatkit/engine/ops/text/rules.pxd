from formatkit.engine.op cimport Op, WrapperOp
from formatkit.tree.primitives cimport slot_get, slot_set, slot_set_float, slot_set_integer, starts_with
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.ops.text.characters cimport ascii_text, plain_decimal, plain_integer
from formatkit.tree.values cimport Origin, Record, Shape, new_items, new_record, spelling_of
from formatkit.engine.writer cimport Writer


cpdef object given(object fields, object name)
