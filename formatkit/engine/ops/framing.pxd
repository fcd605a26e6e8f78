from formatkit.engine.op cimport Op, size_from
from formatkit.engine.ops.wrapper cimport TransparentOp, WrapperOp
from formatkit.engine.scope cimport Frame
from formatkit.engine.ops.scalars cimport IntegerOp
from formatkit.tree.primitives cimport unsigned_at, take
from formatkit.engine.reader cimport Reader
from formatkit.engine.expressions cimport Field, Term
from formatkit.tree.values cimport Record
from formatkit.engine.writer cimport Writer
