from formatkit.engine.op cimport Op, WrapperOp
from formatkit.tree.primitives cimport byte_at, put_integer, slot_set, starts_with, take
from formatkit.engine.reader cimport Reader
from formatkit.engine.expressions cimport Term
from formatkit.tree.values cimport Record
from formatkit.engine.writer cimport Writer
