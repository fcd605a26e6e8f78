from formatkit.engine.op cimport Op, WrapperOp
from formatkit.tree.primitives cimport slot_get, slot_set, starts_with
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.ops.text.state cimport mismatch
from formatkit.engine.ops.text.rules cimport given
from formatkit.tree.values cimport Record, new_items
from formatkit.engine.writer cimport Writer
