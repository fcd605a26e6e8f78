from formatkit.engine.expressions cimport Term
from formatkit.engine.op cimport Op
from formatkit.engine.reader cimport Note, Reader, Trace
from formatkit.engine.scope cimport Frame, Scope
from formatkit.engine.writer cimport Writer
from formatkit.notations.kaitai.ops.instances cimport InstanceOp
from formatkit.notations.kaitai.ops.session cimport Context, Cursor, Session, Visit
from formatkit.tree.primitives cimport slot_get, slot_set
from formatkit.tree.values cimport Deferred
