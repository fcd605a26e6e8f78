from formatkit.engine.op cimport Op
from formatkit.engine.primitives cimport byte_at, take
from formatkit.engine.reader cimport Reader
from formatkit.engine.terms cimport Term
from formatkit.engine.writer cimport Writer
