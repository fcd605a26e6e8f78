from formatkit.engine.op cimport Op
from formatkit.engine.ops.text.characters cimport character_end, character_start, line_end
from formatkit.engine.ops.text.matcher cimport Matcher
from formatkit.engine.ops.wrapper cimport WrapperOp
from formatkit.engine.page cimport Page
from formatkit.engine.reader cimport Reader
from formatkit.engine.writer cimport Writer
