from formatkit.engine.op cimport Op, WrapperOp
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.terms cimport Term
from formatkit.engine.writer cimport Writer
