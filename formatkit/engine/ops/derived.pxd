from formatkit.engine.dependence cimport Formula
from formatkit.engine.expressions cimport Term
from formatkit.engine.op cimport Op
from formatkit.engine.ops.wrapper cimport TransparentOp, WrapperOp
from formatkit.engine.reader cimport Note, Reader, Trace
from formatkit.engine.scope cimport Frame, Scope
from formatkit.engine.writer cimport Writer
from formatkit.tree.equality cimport equal
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Items, Record, origin_of, serial_of
