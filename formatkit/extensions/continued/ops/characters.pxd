from formatkit.engine.op cimport Op
from formatkit.engine.scope cimport Frame
from formatkit.tree.primitives cimport byte_at, take
from formatkit.engine.reader cimport Reader
from formatkit.engine.expressions cimport Term
from formatkit.engine.writer cimport Writer
