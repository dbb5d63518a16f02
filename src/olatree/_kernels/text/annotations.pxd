cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from ..memory cimport Growing
from .names cimport Name


cpdef enum Spot:
    HEAD, NAME, NUMBERS, ASTRAL, BEFORE_COLON, AFTER_COLON, AFTER_LENGTH, NHX


cpdef enum Wanted:
    NOT_AT_ALL, AS_VALUES, AS_TEXT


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
    int32_t item  # the size of the key and the value as they were spelled, which precede `start`
    uint8_t spot
    uint8_t quote
    uint8_t decimal  # whether each of its numbers has a point or an exponent
    uint8_t alone  # whether it needs a comment to itself


@cython.final
cdef class Collector:
    cdef vector[string] keys  # each with its spot as a last byte
    cdef unordered_map[string, int32_t] known
    cdef vector[int32_t] follower  # of each key: the one that came next, the last time
    cdef int32_t last_key, support_key
    cdef vector[int32_t] wanted
    cdef vector[Growing[Entry]] entries
    cdef vector[double] numbers
    cdef Growing[char] texts
    cdef string spelled_label
    cdef object is_wanted
    cdef Owner owner
    cdef bint verbatim
    cdef Name item  # the one being read
    cdef bint at_root  # where [0.5] is a weight of PHYLIP, and no support
    cdef readonly bint plain_comments

    cdef int expect(self, Py_ssize_t times) except -1 nogil
    cdef int scan(self, const char* p, const char* end, Spot spot) except -1 nogil
    cdef int add_label(self, Name label, bint quoted) except -1 nogil
    cdef int scan_comment(self, const char* p, const char* end, Spot spot) except -1 nogil
    cdef int scan_pairs(
        self, const char* p, const char* end, char separator, Spot spot
    ) except -1 nogil
    cdef int add_pair(self, Name key, Name value, Spot spot) except -1 nogil
    cdef int32_t key_number(self, Name key, Spot spot) except -1 nogil
    cdef Entry* add(self, int32_t key, Name value, int width) except NULL nogil
