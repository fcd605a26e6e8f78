from formatkit.tree.origin cimport Origin
from formatkit.tree.values cimport Record, free_record
