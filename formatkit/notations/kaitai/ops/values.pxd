from formatkit.engine.expressions cimport Term
from formatkit.engine.reader cimport Reader
from formatkit.engine.scope cimport Frame, Scope
from formatkit.engine.writer cimport Writer
from formatkit.notations.kaitai.ops.instances cimport InstanceOp
from formatkit.notations.kaitai.ops.session cimport Context, Cursor, Session, bounded, session_of
from formatkit.tree.primitives cimport slot_get, slot_set
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Deferred, Record
