from formatkit.engine.op cimport Op
from formatkit.engine.ops.wrapper cimport TransparentOp, WrapperOp
from formatkit.engine.scope cimport Frame
from formatkit.tree.primitives cimport put_integer, slot_set_integer, starts_with, take, unsigned_at
from formatkit.engine.reader cimport Reader
from formatkit.engine.expressions cimport Term
from formatkit.tree.values cimport Record, origin_of, serial_of
from formatkit.engine.ops.parts cimport given
from formatkit.tree.origin cimport Origin
from formatkit.engine.writer cimport Writer
