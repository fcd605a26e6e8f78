from formatkit.engine.op cimport Op
from formatkit.tree.primitives cimport byte_at
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.expressions cimport Term
from formatkit.tree.values cimport Deferred, Items, Record, new_items, spelling_of
from formatkit.engine.writer cimport Writer
