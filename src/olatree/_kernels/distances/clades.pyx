"""Gives equal clades equal numbers, and compares trees by them.

A clade's fingerprint is the XOR of a random 128-bit key for each of its leaves. Two different
clades share one with probability 2**-128.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from ..memory cimport address, prefetch
from ..random cimport next_word

import numpy as np


def leaf_prints(Py_ssize_t count):
    result = np.empty((1, count, 2), np.uint64)
    cdef uint64_t* words = <uint64_t*>address(result)
    cdef uint64_t state = 0
    for i in range(2 * count):
        words[i] = next_word(&state)
    return result


def fingerprints(const int32_t[:, ::1] codes, joined):
    cdef Py_ssize_t row, i, k = codes.shape[1]
    result = np.empty((codes.shape[0], k, 2), np.uint64)
    work = np.empty((2, 2 * k + 1, 2), np.uint64)
    cdef Print* node = <Print*>address(result)
    cdef Print* own = <Print*>address(work[0]) + k  # by label: a node's own clade
    cdef Print* added = <Print*>address(work[1]) + k  # by label: what later leaves put above it
    cdef const uint8_t* marks = <uint8_t*>address(joined)
    cdef int32_t sister
    work[0, k:] = leaf_prints(k + 1)[0]
    with nogil:
        for row in range(codes.shape[0]):
            memset(added - k, 0, (2 * k + 1) * sizeof(Print))
            for i in range(k, 0, -1):
                sister = codes[row, i - 1]
                own[-i] = both(added[sister], both(own[i], added[i]))
                added[sister] = both(own[-i], added[-i])
            for i in range(1, k + 1):
                node[i - 1] = own[-i] = both(own[-i], own[codes[row, i - 1]])
            for i in range(k if marks else 0):
                if marks[row * k + i]:
                    node[-codes[row, i] - 1] = Print(0, 0)
            node += k
    return result


def add_to_buckets(const uint64_t[:, :, ::1] prints, const double[:] weights, double[::1] buckets):
    cdef Py_ssize_t row, i
    cdef uint64_t mask = buckets.shape[0] - 1
    with nogil:
        for row in range(prints.shape[0]):
            for i in range(prints.shape[1]):
                buckets[prints[row, i, 1] & mask] += weights[row]


@cython.final
cdef class CladeTable:
    def __init__(self):
        self.slots = np.zeros(1024, np.int32)

    def __len__(self):
        return self.known.size()

    cdef int32_t* slot_of(self, Print clade) noexcept nogil:
        cdef uint64_t mask = self.slots.shape[0] - 1, slot = clade.low & mask
        cdef Print* other
        while self.slots[slot]:
            other = &self.known[self.slots[slot] - 1]
            if other.low == clade.low and other.high == clade.high:
                break
            slot = (slot + 1) & mask
        return &self.slots[slot]

    cdef make_room(self, Py_ssize_t more):
        cdef Py_ssize_t i, needed = 2 * (self.known.size() + more)
        if needed > self.slots.shape[0]:
            self.slots = np.zeros(2 << int(needed).bit_length(), np.int32)
            self.known.reserve(self.slots.shape[0] // 2)
            for i in range(<Py_ssize_t>self.known.size()):
                self.slot_of(self.known[i])[0] = i + 1

    def number(self, prints, const uint8_t[::1] wanted=None):
        result = np.full(prints.shape[:2], -1, np.int32)
        cdef int32_t* numbers = <int32_t*>address(result)
        cdef const Print* clades = <Print*>address(prints)
        cdef Py_ssize_t i, count = result.size
        cdef bint everything = wanted is None
        cdef int32_t* slot
        self.make_room(count)
        with nogil:
            for i in range(count):
                if everything and i + 16 < count:
                    prefetch(&self.slots[clades[i + 16].low & (self.slots.shape[0] - 1)])
                if not everything and not wanted[clades[i].high & (wanted.shape[0] - 1)]:
                    continue
                if clades[i].low | clades[i].high:
                    slot = self.slot_of(clades[i])
                    if slot[0] == 0:
                        self.known.push_back(clades[i])
                        slot[0] = self.known.size()
                    numbers[i] = slot[0] - 1
        return result

    def find(self, prints):
        result = np.empty(prints.shape[:2], np.int32)
        cdef int32_t* numbers = <int32_t*>address(result)
        cdef const Print* clades = <Print*>address(prints)
        cdef Py_ssize_t i, count = result.size
        with nogil:
            for i in range(count):
                numbers[i] = self.slot_of(clades[i])[0] - 1
        return result


def holders(const int32_t[:, ::1] numbers, Py_ssize_t clades):
    cdef Py_ssize_t row, i
    cdef int32_t clade
    bounds = np.zeros(clades + 2, np.int64)
    rows = np.empty(numbers.shape[0] * numbers.shape[1], np.int32)
    cdef int64_t[::1] ends = bounds
    cdef int32_t[::1] trees = rows
    with nogil:
        for row in range(numbers.shape[0]):
            for i in range(numbers.shape[1]):
                ends[numbers[row, i] + 2] += numbers[row, i] >= 0
        for i in range(1, clades + 2):
            ends[i] += ends[i - 1]
        for row in range(numbers.shape[0]):
            for i in range(numbers.shape[1]):
                clade = numbers[row, i]
                if clade >= 0:
                    trees[ends[clade + 1]] = row
                    ends[clade + 1] += 1
    return bounds, rows


def add_unshared(
    const int32_t[:, ::1] a, const int32_t[::1] sizes_a, const int32_t[::1] sizes_b,
    const int64_t[::1] bounds, const int32_t[::1] trees, int32_t[:, ::1] out,
):
    cdef Py_ssize_t row, i, j
    cdef int32_t* distances
    cdef int32_t size
    with nogil:
        for row in range(out.shape[0]):
            distances, size = &out[row, 0], sizes_a[row]
            for j in range(out.shape[1]):
                distances[j] += size + sizes_b[j]
            for i in range(a.shape[1]):
                if a[row, i] >= 0:
                    for j in range(bounds[a[row, i]], bounds[a[row, i] + 1]):
                        distances[trees[j]] -= 2


def length_differences(
    const int32_t[:, ::1] a, const double[:, ::1] lengths_a,
    const int32_t[:, ::1] b, const double[:, ::1] lengths_b,
    Py_ssize_t edges, bint squared, double[:, ::1] out,
):
    cdef double[:, ::1] known = np.zeros((edges, 2))  # the length in a, and 1/2 if a has the edge
    cdef Py_ssize_t row, column, i
    cdef double total, gap
    with nogil:
        for row in range(out.shape[0]):
            for i in range(a.shape[1]):
                known[a[row, i], 0], known[a[row, i], 1] = lengths_a[row, i], 0.5
            for column in range(out.shape[1]):
                total = 0
                for i in range(b.shape[1]):
                    gap = known[b[column, i], 0] - lengths_b[column, i]
                    total += (gap * gap if squared else fabs(gap)) * (1 - known[b[column, i], 1])
                out[row, column] = total
            for i in range(a.shape[1]):
                known[a[row, i], 0] = known[a[row, i], 1] = 0
