from formatkit.engine.op cimport Op, WrapperOp
from formatkit.engine.primitives cimport byte_at
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.terms cimport Term
from formatkit.engine.values cimport Record
from formatkit.engine.writer cimport Writer
