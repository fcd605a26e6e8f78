from formatkit.engine.expressions cimport Term
from formatkit.engine.ops.wrapper cimport TransparentOp, WrapperOp
from formatkit.engine.reader cimport Note, Reader
from formatkit.engine.scope cimport Frame, Scope
from formatkit.engine.writer cimport Writer
from formatkit.notations.kaitai.ops.session cimport Context, Cursor, Session, bounded, session_of
from formatkit.tree.primitives cimport slot_get, slot_set, small_integer
