from formatkit.engine.op cimport Op, TransparentOp, WrapperOp
from formatkit.engine.primitives cimport slot_set, starts_with
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Scope
from formatkit.engine.terms cimport Term
from formatkit.engine.values cimport Record, Shape, new_record
from formatkit.engine.writer cimport Writer
