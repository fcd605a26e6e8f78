cdef extern from "stack.h":
    long long stack_left "fk_stack_left" ()
    int calls_left "fk_calls_left" ()
    void add_calls "fk_add_calls" (int count)


cpdef int check_stack() except -1
