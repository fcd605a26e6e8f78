from formatkit.engine.op cimport Op, WrapperOp
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.expressions cimport Term
from formatkit.engine.writer cimport Writer
