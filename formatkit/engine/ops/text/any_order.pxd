from formatkit.engine.op cimport Op
from formatkit.engine.ops.choices cimport Option, OptionsOp, count_given
from formatkit.engine.ops.lineage cimport Keeper, Lineage
from formatkit.engine.ops.parts cimport given
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.scope cimport Frame
from formatkit.engine.writer cimport Writer
from formatkit.tree.primitives cimport slot_get, slot_set
from formatkit.tree.values cimport Items, Record, new_items, serial_of
