"""The keys that put names in order, and the ranks of one tree's leaves."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memcpy, memset
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from .lexing cimport is_digit, plain_number
from .names cimport Name


cdef struct Ranked:
    uint64_t start  # of the key, past what all keys share
    Name key
    int32_t leaf


cdef struct Ranker:  # work space
    vector[int32_t] counts
    vector[char] keys
    vector[Ranked] items


cdef inline char* write_natural_key(char* out, Name name) noexcept nogil:
    """Write bytes whose plain order is the natural order, with the name itself to break ties."""
    cdef const char* p = name.start
    cdef const char* digits
    cdef const char* end = p + name.size
    cdef Py_ssize_t size
    while p < end:
        if not is_digit(p[0]):
            out[0] = c'_' if p[0] == c' ' else p[0]
            out += 1
            p += 1
            continue
        while p < end and p[0] == c'0':
            p += 1
        digits = p
        while p < end and is_digit(p[0]):
            p += 1
        # A number sorts before any text, then by its count of digits, then by the digits.
        size = p - digits
        out[0] = 1
        out[1] = min(size, 255)
        out += 2
        if size >= 255:
            out[0], out[1], out[2] = size >> 16, size >> 8, size
            out += 3
        memcpy(out, digits, size)
        out += size
    out[0] = 0
    memcpy(out + 1, name.start, name.size)
    return out + 1 + name.size


cdef inline uint64_t word_at(Name key, Py_ssize_t depth) noexcept nogil:
    cdef uint64_t word = 0
    cdef Py_ssize_t i
    if depth + 8 <= key.size:
        for i in range(8):
            word = word << 8 | <unsigned char>key.start[depth + i]
    else:
        for i in range(depth, depth + 8):
            word = word << 8 | (<unsigned char>key.start[i] if i < key.size else 0)
    return word


cdef inline Py_ssize_t shared_prefix(const Name* names, Py_ssize_t count) noexcept nogil:
    """How many bytes all names start with, short of any number that may go on."""
    cdef Py_ssize_t i, j, size = names[0].size
    for i in range(1, count):
        j = 0
        while j < size and j < names[i].size and names[i].start[j] == names[0].start[j]:
            j += 1
        size = j
    while size and is_digit(names[0].start[size - 1]):
        size -= 1
    return size


cdef inline int rank_numbers(
    const Name* names, Py_ssize_t count, Py_ssize_t prefix, Ranker* work, int32_t* ranks
) except -1 nogil:
    """Rank names such as t1 to t50 by counting. Returns whether they are such, and distinct."""
    cdef Py_ssize_t i, limit = 8 * count + 64
    cdef int64_t number, highest = 0
    for i in range(count):
        number = plain_number(names[i].start + prefix, names[i].size - prefix)
        if not 0 <= number < limit:
            return False
        ranks[i], highest = number, max(highest, number)
    work.counts.resize(max(<size_t>highest + 2, work.counts.size()))
    cdef int32_t* before = work.counts.data()
    memset(before, 0, 4 * (highest + 2))
    for i in range(count):
        before[ranks[i] + 1] = 1
    for i in range(highest + 1):
        before[i + 1] += before[i]
    for i in range(count):
        ranks[i] = before[ranks[i]]
    return before[highest + 1] == count


cdef inline int compare_keys(Name a, Name b) noexcept nogil:
    cdef int order = memcmp(a.start, b.start, min(a.size, b.size))
    return order if order else (a.size > b.size) - (a.size < b.size)


cdef inline bint ranks_lower(const Ranked& a, const Ranked& b) noexcept nogil:
    if a.start != b.start:
        return a.start < b.start
    cdef int order = compare_keys(a.key, b.key)
    return order < 0 if order else a.leaf < b.leaf


cdef inline int rank_names(
    const Name* names, Py_ssize_t count, bint natural, Ranker* work, int32_t* ranks
) except -1 nogil:
    """Each name's place in natural or alphabetical order. Returns whether they are distinct."""
    cdef Py_ssize_t i, room = 0, prefix = shared_prefix(names, count)
    cdef Name key
    cdef bint distinct = True
    if natural and rank_numbers(names, count, prefix, work, ranks):
        return True
    for i in range(count):
        room += 4 * names[i].size + 4
    work.keys.resize(room)
    work.items.resize(count)
    cdef char* out = work.keys.data()
    for i in range(count):
        key = Name(names[i].start + prefix, names[i].size - prefix)
        if natural:
            key = Name(out, write_natural_key(out, key) - out)
            out += key.size
        work.items[i] = Ranked(word_at(key, 0), key, i)
    sort(work.items.begin(), work.items.end(), &ranks_lower)
    for i in range(count):
        ranks[work.items[i].leaf] = i
        if i and work.items[i - 1].start == work.items[i].start:
            distinct &= compare_keys(work.items[i - 1].key, work.items[i].key) != 0
    return distinct
