from formatkit.engine.op cimport Op, WrapperOp, size_from
from formatkit.engine.ops.scalars cimport IntegerOp
from formatkit.tree.primitives cimport take
from formatkit.engine.reader cimport Reader
from formatkit.engine.expressions cimport Term
from formatkit.engine.writer cimport Writer
