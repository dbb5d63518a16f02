"""Sorts a list of names, alphabetically or in natural order."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.algorithm cimport sort

from ..memory cimport address, allocate, prefetch
from ..parallel cimport MOST_PARTS, count_parts, run_parts
from .names cimport Name, name_at
from .ranking cimport word_at, write_natural_key

import numpy as np


cdef struct Keyed:
    uint64_t key
    int64_t index


cdef struct Group:  # of keys that are tied on their first `depth` bytes
    int32_t size
    int32_t depth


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


cdef struct Job:
    const char* text
    const int64_t* offsets
    char* key_text  # or NULL, where the names are their own keys
    Name* keys
    Keyed* items  # followed by as many spare ones
    Py_ssize_t count
    int parts
    Group* groups  # each at the place of its first key
    Py_ssize_t cuts[MOST_PARTS + 1]


cdef void make_keys(void* shared, int part) noexcept nogil:
    cdef Job* job = <Job*>shared
    cdef Py_ssize_t i, first = job.count * part // job.parts
    cdef char* out = job.key_text + 4 * job.offsets[first] if job.key_text else NULL
    cdef Name key
    for i in range(first, job.count * (part + 1) // job.parts):
        key = name_at(job.text, job.offsets, i)
        if out:
            key.start, key.size = out, write_natural_key(out, key) - out
            out += key.size
        job.keys[i], job.items[i] = key, Keyed(word_at(key, 0), i)


cdef void sort_group(Job* job, Py_ssize_t start) noexcept nogil:
    """Sort on the next eight bytes, and divide the group into those that are still tied."""
    cdef Keyed* items = job.items
    cdef Py_ssize_t i, longest = 0, stop = start + job.groups[start].size
    cdef int32_t depth = job.groups[start].depth
    cdef Name key
    for i in range(start, stop):
        if i + 16 < stop:
            prefetch(&job.keys[items[i + 16].index])
            prefetch(job.keys[items[i + 8].index].start + depth)
        key = job.keys[items[i].index]
        if depth:
            items[i].key = word_at(key, depth)
        longest = max(longest, key.size)
    sort_words(items + start, items + job.count + start, stop - start)
    for i in range(start + 1, stop + 1):
        if i == stop or items[i].key != items[start].key or longest <= depth + 8:
            job.groups[start] = Group(i - start, depth + 8)
            start = i


cdef void sort_between(Job* job, Py_ssize_t start, Py_ssize_t stop, int32_t least) noexcept nogil:
    """Sort on until the groups that start between these places have at most `least` keys."""
    while start < stop:
        if job.groups[start].size <= least:
            start += job.groups[start].size
        else:
            sort_group(job, start)


cdef void sort_part(void* shared, int part) noexcept nogil:
    cdef Job* job = <Job*>shared
    sort_between(job, job.cuts[part], job.cuts[part + 1], 1)


def has_equal_neighbors(bytes blob not None, const int64_t[::1] offsets):
    cdef const char* text = blob
    cdef Py_ssize_t i
    cdef Name a, b
    for i in range(offsets.shape[0] - 2):
        a, b = name_at(text, &offsets[0], i), name_at(text, &offsets[0], i + 1)
        if a.size == b.size and memcmp(a.start, b.start, a.size) == 0:
            return True
    return False


def argsort(bytes blob not None, const int64_t[::1] offsets, bint natural, int threads=1):
    cdef Py_ssize_t part, cut = 0, count = offsets.shape[0] - 1
    cdef list memory = []
    cdef Job job
    table = np.empty((2 * count + 1, 2), np.int64)
    job.text, job.offsets, job.count, job.items = blob, &offsets[0], count, <Keyed*>address(table)
    job.key_text = <char*>allocate(memory, 4 * len(blob) + 8) if natural else NULL
    job.keys = <Name*>allocate(memory, count * sizeof(Name))
    job.groups = <Group*>allocate(memory, (count + 1) * sizeof(Group))
    job.parts = count_parts(count, 2**15, threads)
    with nogil:
        run_parts(job.parts, make_keys, &job)
        job.groups[0] = Group(count, 0)
        sort_between(&job, 0, count, count // job.parts)
        for part in range(job.parts + 1):
            # The cut is at the end of a group that is nearest to an even share.
            while cut < count and cut + job.groups[cut].size // 2 < count * part // job.parts:
                cut += job.groups[cut].size
            job.cuts[part] = cut
        run_parts(job.parts, sort_part, &job)
    return table[:count, 1].copy()
