from formatkit.engine.op cimport Op, WrapperOp
from formatkit.engine.reader cimport Reader
from formatkit.engine.scope cimport Frame
from formatkit.engine.text.characters cimport at_line_end, character_end, line_end
from formatkit.engine.text.matcher cimport Matcher
from formatkit.engine.text.page cimport Page, keep, label, mismatch, page_of
from formatkit.engine.writer cimport Writer
