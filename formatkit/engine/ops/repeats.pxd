from formatkit.engine.op cimport Op
from formatkit.engine.primitives cimport byte_at
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.terms cimport Term
from formatkit.engine.values cimport Deferred, Items, Record, new_items, spelling_of
from formatkit.engine.writer cimport Writer
