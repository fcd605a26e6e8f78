from formatkit.engine.op cimport Op, WrapperOp
from formatkit.tree.primitives cimport byte_at
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.expressions cimport Term
from formatkit.tree.values cimport Record
from formatkit.engine.writer cimport Writer
