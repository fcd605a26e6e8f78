from formatkit.engine.expressions cimport Term
from formatkit.engine.op cimport Op
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.writer cimport Writer
