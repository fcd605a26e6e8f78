from formatkit.engine.op cimport Op, WrapperOp
from formatkit.engine.primitives cimport byte_at, put_integer, slot_set, starts_with, take
from formatkit.engine.reader cimport Reader
from formatkit.engine.terms cimport Term
from formatkit.engine.values cimport Record
from formatkit.engine.writer cimport Writer
