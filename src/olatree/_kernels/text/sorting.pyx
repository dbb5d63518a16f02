"""Sorts a list of names, alphabetically or in natural order."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from ..memory cimport prefetch
from .names cimport Name, name_at
from .ranking cimport word_at, write_natural_key

import numpy as np


cdef struct Keyed:
    uint64_t key
    int64_t index


cdef struct Group:
    Py_ssize_t start
    Py_ssize_t stop
    Py_ssize_t depth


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
