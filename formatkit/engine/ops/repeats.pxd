from formatkit.engine.expressions cimport Term
from formatkit.engine.op cimport Op
from formatkit.engine.ops.lineage cimport Keeper, Lineage
from formatkit.engine.ops.text.tokens cimport Tokens
from formatkit.engine.ops.reruns cimport Rerun
from formatkit.engine.page cimport Page
from formatkit.engine.readback cimport is_exactly, written_at
from formatkit.engine.reader cimport Reader, Trace
from formatkit.engine.routes cimport Route, Stop
from formatkit.engine.scope cimport Frame
from formatkit.engine.ops.copying cimport Copier, setting_of
from formatkit.engine.writer cimport Writer
from formatkit.tree.places cimport Places
from formatkit.tree.primitives cimport byte_at, check_signals
from formatkit.tree.values cimport Deferred, Items, Record, new_items, serial_of
