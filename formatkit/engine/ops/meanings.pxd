from formatkit.engine.op cimport Op
from formatkit.engine.ops.wrapper cimport TransparentOp, WrapperOp
from formatkit.engine.scope cimport Frame
from formatkit.tree.primitives cimport slot_set, starts_with
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Scope
from formatkit.engine.expressions cimport Term
from formatkit.tree.values cimport Record, Shape, new_record
from formatkit.engine.writer cimport Writer
