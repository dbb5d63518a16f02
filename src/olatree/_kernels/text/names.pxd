from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "text/bytes.h" namespace "olatree":
    cdef struct Name:
        const char* start
        Py_ssize_t size


cdef inline Name name_at(const char* text, const int64_t* offsets, Py_ssize_t i) noexcept nogil:
    return Name(text + offsets[i], offsets[i + 1] - offsets[i] - 1)


cdef class NameTable:
    cdef bytes blob
    cdef const char* text
    cdef const int64_t[::1] offsets
    cdef uint64_t[::1] slots
    cdef int32_t[::1] by_number
    cdef uint64_t mask
    cdef bint any_case
    cdef readonly Py_ssize_t repeated

    cdef Name name(self, Py_ssize_t index) noexcept nogil
    cdef bint insert(self, Name name, int32_t index) noexcept nogil
    cdef int32_t probe(self, Name name, uint64_t code) noexcept nogil
    cdef void find(self, const Name* names, Py_ssize_t count, int32_t* found) noexcept nogil


cdef enum:
    LOOKUP_BATCH = 64  # the most names that one call of `find` takes
