from formatkit.engine.op cimport WrapperOp
from formatkit.engine.reader cimport Reader
from formatkit.engine.ops.text.characters cimport line_end
from formatkit.engine.ops.text.state cimport page_of
from formatkit.engine.writer cimport Writer
