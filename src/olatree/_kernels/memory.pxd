"""Raw access to arrays."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_FromStringAndSize

cdef extern from "cache.h" namespace "olatree" nogil:
    void prefetch(const void* address)

    cdef cppclass Growing[Item]:
        Item* data()
        Item& back()
        size_t size()
        void reserve(size_t count) except +
        Item* extend(size_t count) except +
        void swap(Growing& other)


cdef inline void* address(object array) except? NULL:
    """Where a contiguous array's data start, or NULL for None."""
    cdef Py_buffer view
    if array is None:
        return NULL
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* start = view.buf
    PyBuffer_Release(&view)
    return start


cdef inline void* allocate(list owner, Py_ssize_t size, bint zeroed=False) except NULL:
    """Memory that lasts as long as the list does. NumPy asks for huge pages where they pay."""
    if size < 2**16 and not zeroed:
        block = PyBytes_FromStringAndSize(NULL, size + 8)
    else:
        import numpy

        block = (numpy.zeros if zeroed else numpy.empty)(size // 8 + 1)
    owner.append(block)
    return address(block)
