from formatkit.engine.expressions cimport Term
from formatkit.engine.op cimport size_from
from formatkit.engine.ops.wrapper cimport TransparentOp, WrapperOp
from formatkit.engine.reader cimport Reader
from formatkit.engine.writer cimport Writer
from formatkit.tree.primitives cimport byte_at, starts_with, take
