from formatkit.engine.op cimport Op, WrapperOp
from formatkit.engine.reader cimport Reader
from formatkit.engine.scope cimport Frame
from formatkit.engine.ops.text.characters cimport at_line_end, character_end, line_end
from formatkit.engine.ops.text.matcher cimport Matcher
from formatkit.engine.ops.text.state cimport Page, keep, label, mismatch, page_of
from formatkit.engine.writer cimport Writer
