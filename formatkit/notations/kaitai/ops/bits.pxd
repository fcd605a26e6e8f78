from formatkit.engine.op cimport Op
from formatkit.engine.ops.wrapper cimport TransparentOp
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.writer cimport Writer
from formatkit.notations.kaitai.ops.session cimport Session, session_of
from formatkit.tree.primitives cimport byte_at
