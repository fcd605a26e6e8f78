from formatkit.engine.op cimport Op, WrapperOp
from formatkit.engine.primitives cimport slot_get, slot_set, slot_set_float, slot_set_integer, starts_with
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.text.characters cimport ascii_text, plain_decimal, plain_integer
from formatkit.engine.values cimport Origin, Record, Shape, new_items, new_record, spelling_of
from formatkit.engine.writer cimport Writer


cpdef object given(object fields, object name)
