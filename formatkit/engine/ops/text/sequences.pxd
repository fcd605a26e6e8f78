from formatkit.engine.op cimport Op
from formatkit.engine.ops.parts cimport MemberOp, Part, read_parts
from formatkit.engine.ops.wrapper cimport WrapperOp
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.writer cimport Writer
from formatkit.tree.equality cimport equal
from formatkit.tree.values cimport Items, new_items
