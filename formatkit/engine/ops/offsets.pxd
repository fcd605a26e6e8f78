from formatkit.engine.dependence cimport Formula
from formatkit.engine.expressions cimport Field, Term
from formatkit.engine.op cimport Op
from formatkit.engine.ops.wrapper cimport WrapperOp
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame, Scope
from formatkit.engine.writer cimport Writer
from formatkit.tree.equality cimport equal
from formatkit.tree.values cimport Record, new_items
