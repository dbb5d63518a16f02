cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from .names cimport Name


cpdef enum Origin:
    BEFORE_COLON, AFTER_COLON, NHX, NUMBERS, NAME, ASTRAL, HEAD


cdef struct Owner:  # the node that a value is written at
    int32_t row
    int32_t source  # its index in the text's postorder
    int32_t node  # its slot
    int32_t edge
    int32_t rank
    uint8_t turned
    uint8_t merged
    uint8_t is_leaf
    double length


cdef struct Entry:
    Owner owner
    int64_t first  # in `numbers`
    int64_t start  # in `texts`
    int32_t size
    int32_t width


@cython.final
cdef class Collector:
    cdef vector[string] keys  # each with its origin as a last byte
    cdef unordered_map[string, int32_t] known
    cdef vector[int32_t] follower  # of each key: the one that came next, the last time
    cdef int32_t last_key
    cdef vector[int32_t] wanted
    cdef vector[vector[Entry]] entries
    cdef vector[double] numbers
    cdef string texts
    cdef object is_wanted
    cdef Owner owner
    cdef bint at_root  # where [0.5] is a weight of PHYLIP, and no support
    cdef readonly bint plain_comments

    cdef int scan(self, const char* p, const char* end, Origin origin) except -1 nogil
    cdef int add_label(self, Name label) except -1 nogil
    cdef int scan_comment(self, const char* p, const char* end, Origin origin) except -1 nogil
    cdef int scan_pairs(
        self, const char* p, const char* end, char separator, Origin origin
    ) except -1 nogil
    cdef int add_pair(self, Name key, Name value, Origin origin) except -1 nogil
    cdef int32_t key_number(self, Name key, Origin origin) except -1 nogil
    cdef int add(self, int32_t key, Name value, int width) except -1 nogil
