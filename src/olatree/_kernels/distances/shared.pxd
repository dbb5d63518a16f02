cimport cython
from libc.stdint cimport int32_t, uint8_t


cdef struct Tree:  # a row of an outline
    const int32_t* slots
    const int32_t* parents
    const uint8_t* present
    Py_ssize_t size


@cython.final
cdef class Side:
    cdef const int32_t[:, ::1] slots, parents
    cdef const int32_t[::1] sizes
    cdef const uint8_t[:, ::1] present


cdef inline Tree tree_of(Side side, Py_ssize_t row) noexcept nogil:
    return Tree(&side.slots[row, 0], &side.parents[row, 0], &side.present[row, 0], side.sizes[row])
