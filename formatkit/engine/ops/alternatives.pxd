from formatkit.engine.op cimport Op
from formatkit.engine.ops.wrapper cimport TransparentOp, WrapperOp
from formatkit.engine.scope cimport Frame
from formatkit.engine.ops.parts cimport given
from formatkit.tree.primitives cimport small_integer, unsigned_at
from formatkit.tree.stack cimport check_stack
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.expressions cimport Field, Term
from formatkit.tree.values cimport Record
from formatkit.engine.writer cimport Writer
