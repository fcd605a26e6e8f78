from formatkit.engine.op cimport Op, WrapperOp
from formatkit.engine.reader cimport Reader
from formatkit.engine.ops.text.characters cimport (
    ascii_text, at_line_end, at_line_start, character_end, plain_decimal, plain_integer
)
from formatkit.engine.ops.text.matcher cimport Matcher
from formatkit.engine.ops.text.state cimport Page, keep, label, mismatch, page_of, recalled
from formatkit.tree.primitives cimport starts_with
from formatkit.engine.writer cimport Writer
