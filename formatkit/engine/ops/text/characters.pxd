cpdef Py_ssize_t character_end(bytes data, Py_ssize_t pos, Py_ssize_t end) except -1
cpdef Py_ssize_t character_start(bytes data, Py_ssize_t pos, Py_ssize_t low) except -1
cpdef Py_ssize_t line_end(bytes data, Py_ssize_t pos, Py_ssize_t end) except -1
cpdef bint at_line_end(bytes data, Py_ssize_t pos, Py_ssize_t end) except -1
cpdef bint at_line_start(bytes data, Py_ssize_t pos) except -1
cpdef object ascii_text(bytes data, Py_ssize_t start, Py_ssize_t end)
cpdef long long plain_integer(bytes data, Py_ssize_t start, Py_ssize_t end) except? -1
cpdef double plain_decimal(bytes data, Py_ssize_t start, Py_ssize_t end) except? -1
