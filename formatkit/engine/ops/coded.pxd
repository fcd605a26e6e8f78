from formatkit.engine.op cimport Op
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Scope
from formatkit.engine.terms cimport Term
from formatkit.engine.values cimport Deferred
from formatkit.engine.writer cimport Writer
