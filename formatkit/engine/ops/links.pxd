from formatkit.engine.op cimport Op, TransparentOp, WrapperOp
from formatkit.engine.reader cimport Reader
from formatkit.engine.expressions cimport Term
from formatkit.engine.writer cimport Writer
