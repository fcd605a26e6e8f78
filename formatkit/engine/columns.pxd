from formatkit.engine.primitives cimport slot_get
from formatkit.engine.values cimport Record, Shape
