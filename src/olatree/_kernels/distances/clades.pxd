cimport cython
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector


cdef struct Print:
    uint64_t low
    uint64_t high


cdef inline Print both(Print a, Print b) noexcept nogil:
    return Print(a.low ^ b.low, a.high ^ b.high)


@cython.final
cdef class CladeTable:
    cdef vector[Print] known
    cdef int32_t[::1] slots  # a clade's number plus one, or zero

    cdef int32_t* slot_of(self, Print clade) noexcept nogil
    cdef make_room(self, Py_ssize_t more)
