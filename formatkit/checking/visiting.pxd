from formatkit.engine.scope cimport Frame, Scope
from formatkit.tree.primitives cimport check_signals, slot_get, slot_has_object
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Deferred, Items, Record
