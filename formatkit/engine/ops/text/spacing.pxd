from formatkit.engine.op cimport Op
from formatkit.engine.ops.wrapper cimport TransparentOp, WrapperOp
from formatkit.engine.scope cimport Frame
from formatkit.engine.reader cimport Reader
from formatkit.engine.ops.text.characters cimport at_line_end
from formatkit.engine.ops.text.matcher cimport Matcher
from formatkit.engine.ops.parts cimport MemberOp
from formatkit.engine.ops.text.spelling cimport keep, label, put_slack, put_text, recalled, spelled, start_line
from formatkit.engine.page cimport Page
from formatkit.tree.equality cimport equal
from formatkit.engine.writer cimport Writer
from formatkit.tree.values cimport Record
