from formatkit.tree.stack cimport check_stack


cpdef bint equal(object one, object other, bint leniently=*) except -1
