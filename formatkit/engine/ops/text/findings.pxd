from formatkit.engine.ops.text.characters cimport line_end
from formatkit.engine.ops.wrapper cimport TransparentOp
from formatkit.engine.page cimport Page
from formatkit.engine.reader cimport Reader
from formatkit.engine.writer cimport Writer
