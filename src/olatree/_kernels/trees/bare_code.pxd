"""Takes one bare code as it is usually given, without the cost of going through NumPy."""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector


cdef inline int64_t integer_at(const char* p, Py_ssize_t size) noexcept nogil:
    cdef int64_t wide
    cdef int32_t middle
    cdef short narrow
    if size == 2:
        memcpy(&narrow, p, 2)
        return narrow
    if size == 4:
        memcpy(&middle, p, 4)
        return middle
    memcpy(&wide, p, 8)
    return wide


cdef inline int take_code(object given, type array_type, vector[int32_t]& code) except -1:
    """Returns whether it is a valid code with entries: a list or tuple of ints, or their array."""
    cdef Py_buffer view
    cdef Py_ssize_t i
    cdef int64_t entry
    cdef int overflow = 0
    cdef bint is_valid = True
    if type(given) is list or type(given) is tuple:
        for i, item in enumerate(given):
            if type(item) is not int:
                return False
            entry = PyLong_AsLongLongAndOverflow(item, &overflow)
            is_valid &= not overflow and -i <= entry <= i
            code.push_back(entry)
    elif type(given) is array_type and given.dtype.kind == "i":
        PyObject_GetBuffer(given, &view, PyBUF_RECORDS_RO)
        try:
            if view.ndim != 1 or view.format[0] not in b"hilq":
                return False
            code.resize(view.shape[0])
            for i in range(view.shape[0]):
                entry = integer_at(<char*>view.buf + i * view.strides[0], view.itemsize)
                code[i] = entry
                is_valid &= -i <= entry <= i
        finally:
            PyBuffer_Release(&view)
    return is_valid and not code.empty()
