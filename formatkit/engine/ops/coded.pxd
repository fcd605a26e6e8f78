from formatkit.engine.op cimport Op
from formatkit.engine.scope cimport Frame
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Scope
from formatkit.engine.expressions cimport Term
from formatkit.tree.values cimport Deferred, Record
from formatkit.engine.writer cimport Writer


from formatkit.tree.equality cimport equal
