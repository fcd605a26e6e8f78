from formatkit.engine.op cimport Op, WrapperOp
from formatkit.engine.primitives cimport slot_get, slot_set, starts_with
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.text.page cimport mismatch
from formatkit.engine.text.rules cimport given
from formatkit.engine.values cimport Record, new_items
from formatkit.engine.writer cimport Writer
