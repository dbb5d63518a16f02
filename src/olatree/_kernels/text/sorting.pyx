"""Sorts a list of names, alphabetically or in natural order."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from ..memory cimport prefetch
from .lexing cimport is_digit
from .names cimport Name, name_at

import numpy as np


cdef struct Keyed:
    uint64_t key
    int64_t index


cdef struct Group:
    Py_ssize_t start
    Py_ssize_t stop
    Py_ssize_t depth


cdef char* write_natural_key(char* out, Name name) noexcept nogil:
    """Write bytes whose plain order is the natural order, with the name itself to break ties."""
    cdef const char* p = name.start
    cdef const char* digits
    cdef Py_ssize_t size
    while p < name.start + name.size:
        if not is_digit(p[0]):
            out[0] = c'_' if p[0] == c' ' else p[0]
            out += 1
            p += 1
            continue
        while p[0] == c'0':
            p += 1
        digits = p
        while is_digit(p[0]):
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


cdef inline bint key_is_less(const Keyed& a, const Keyed& b) noexcept nogil:
    return a.key < b.key


cdef void sort_words(Keyed* items, Keyed* spare, Py_ssize_t count) noexcept nogil:
    """Sort by key: a radix sort that skips the bytes on which all keys agree."""
    cdef Py_ssize_t places[257]
    cdef Py_ssize_t i, byte
    cdef uint64_t varying = 0
    cdef Keyed* source = items
    if count < 200:
        sort(items, items + count, &key_is_less)
        return
    for i in range(count):
        varying |= items[i].key ^ items[0].key
    for byte in range(8):
        if (varying >> 8 * byte) & 255 == 0:
            continue
        for i in range(257):
            places[i] = 0
        for i in range(count):
            places[((source[i].key >> 8 * byte) & 255) + 1] += 1
        for i in range(256):
            places[i + 1] += places[i]
        for i in range(count):
            spare[places[(source[i].key >> 8 * byte) & 255]] = source[i]
            places[(source[i].key >> 8 * byte) & 255] += 1
        source, spare = spare, source
    if source != items:
        memcpy(items, source, count * sizeof(Keyed))


cdef object sort_keys(const char* keys, const int64_t* offsets, Py_ssize_t count):
    """Sort on eight bytes at a time, going deeper only where keys are still tied."""
    table = np.empty((2 * count + 1, 2), np.int64)
    table[:count, 1] = np.arange(count)
    cdef int64_t[:, ::1] view = table
    cdef Keyed* items = <Keyed*>&view[0, 0]
    cdef vector[Group] groups
    cdef Group group
    cdef Name key
    cdef Py_ssize_t i, first, longest
    with nogil:
        groups.push_back(Group(0, count, 0))
        while not groups.empty():
            group = groups.back()
            groups.pop_back()
            longest = 0
            for i in range(group.start, group.stop):
                if i + 16 < group.stop:
                    prefetch(&offsets[items[i + 16].index])
                    prefetch(keys + offsets[items[i + 8].index] + group.depth)
                key = name_at(keys, offsets, items[i].index)
                items[i].key = word_at(key, group.depth)
                longest = max(longest, key.size)
            sort_words(items + group.start, items + count, group.stop - group.start)
            if longest <= group.depth + 8:
                continue
            first = group.start
            for i in range(group.start + 1, group.stop + 1):
                if i == group.stop or items[i].key != items[first].key:
                    if i - first > 1:
                        groups.push_back(Group(first, i, group.depth + 8))
                    first = i
    return table[:count, 1].copy()


def has_equal_neighbors(bytes blob not None, const int64_t[::1] offsets):
    cdef const char* text = blob
    cdef Py_ssize_t i
    cdef Name a, b
    for i in range(offsets.shape[0] - 2):
        a, b = name_at(text, &offsets[0], i), name_at(text, &offsets[0], i + 1)
        if a.size == b.size and memcmp(a.start, b.start, a.size) == 0:
            return True
    return False


def argsort(bytes blob not None, const int64_t[::1] offsets, bint natural):
    cdef const char* text = blob
    cdef Py_ssize_t i, count = offsets.shape[0] - 1
    if not natural:
        return sort_keys(text, &offsets[0], count)
    cdef char[::1] keys = np.empty(4 * len(blob) + 8, np.int8)
    cdef int64_t[::1] starts = np.zeros(count + 1, np.int64)
    cdef char* end
    with nogil:
        for i in range(count):
            end = write_natural_key(&keys[starts[i]], name_at(text, &offsets[0], i))
            starts[i + 1] = end + 1 - &keys[0]
    return sort_keys(&keys[0], &starts[0], count)
