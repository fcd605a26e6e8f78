cimport cython

from formatkit.engine.op cimport Op
from formatkit.engine.ops.parts cimport Part
from formatkit.engine.ops.text.characters cimport ascii_text, at_line_end, plain_decimal, plain_integer
from formatkit.engine.page cimport Page
from formatkit.engine.reader cimport Reader
from formatkit.tree.primitives cimport slot_set, slot_set_float, slot_set_integer, starts_with
from formatkit.tree.values cimport Record
