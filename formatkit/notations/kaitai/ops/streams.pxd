from formatkit.engine.expressions cimport Term
from formatkit.engine.ops.wrapper cimport WrapperOp
from formatkit.engine.reader cimport Note, Reader
from formatkit.engine.writer cimport Writer
from formatkit.notations.kaitai.ops.instances cimport InstanceOp
from formatkit.notations.kaitai.ops.session cimport Context, Cursor, Session, Visit, session_of
from formatkit.tree.values cimport Record
