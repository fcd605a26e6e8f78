from formatkit.engine.expressions cimport Term
from formatkit.engine.reader cimport Reader
from formatkit.engine.scope cimport Frame, Scope
from formatkit.notations.kaitai.ops.instances cimport InstanceOp
from formatkit.notations.kaitai.ops.session cimport Context, Cursor, Session, session_of
from formatkit.tree.values cimport Record, Shape
