from formatkit.tree.equality cimport equal
from formatkit.tree.origin cimport Origin
from formatkit.tree.stack cimport check_stack
from formatkit.tree.values cimport Changes, Items, Record, origin_of, serial_of
