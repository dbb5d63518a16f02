"""The distinct clades of a sample, and the tree of them with the highest product of frequencies."""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, uint64_t
from libcpp.unordered_set cimport unordered_set
from libcpp.vector cimport vector

from .clades cimport CladeTable, both

import numpy as np

cdef double ROUNDING = 1e-11


cdef struct Clade:
    uint64_t sample  # a bit for each of the last 64 leaves, which shows most non-subsets at once
    int32_t size
    int32_t founder
    int32_t last_part  # of the division last seen


cdef struct Choice:
    double score  # of the best tree on the clade
    double support  # the summed frequencies of its two parts
    int32_t part
    int32_t other


@cython.final
cdef class CladeGraph:
    cdef CladeTable table
    cdef vector[Clade] clades
    cdef unordered_set[uint64_t] divisions  # a clade, and its part that holds its founder
    cdef vector[Choice] choices
    cdef const double[::1] frequencies

    def __init__(self, CladeTable table not None, Py_ssize_t leaves):
        self.table = table
        for leaf in range(leaves):
            self.clades.push_back(Clade(1ULL << min(leaves - 1 - leaf, 63), 1, leaf, -1))

    def add(
        self, const int32_t[:, ::1] numbers, const int32_t[:, :, ::1] children,
        const int32_t[:, ::1] order,
    ):
        cdef Py_ssize_t row, i, node, k = numbers.shape[1]
        cdef vector[Clade] own = vector[Clade](2 * k + 1)
        cdef int32_t first, second, part, number
        cdef Clade* clade
        self.clades.resize(len(self.table), Clade(0, 0, 0, -1))
        with nogil:
            for i in range(k + 1):
                own[i] = self.clades[i]
            for row in range(numbers.shape[0]):
                for i in range(2 * k, -1, -1):
                    node = order[row, i] - k - 1
                    if node < 0:
                        continue
                    first, second = children[row, node, 0], children[row, node, 1]
                    own[node + k + 1] = Clade(
                        own[first].sample | own[second].sample,
                        own[first].size + own[second].size, own[first].founder, -1,
                    )
                    number = numbers[row, node]
                    if number < 0:
                        continue
                    clade = &self.clades[number]
                    if clade.size == 0:
                        clade[0] = own[node + k + 1]
                    part = first if first <= k else numbers[row, first - k - 1]
                    if part >= 0 and part != clade.last_part:
                        clade.last_part = part
                        self.divisions.insert(<uint64_t>number << 32 | part)

    cdef inline void consider(self, int32_t whole, int32_t part) noexcept nogil:
        cdef int32_t other = self.table.slot_of(
            both(self.table.known[whole], self.table.known[part])
        )[0] - 1
        if other < 0 or self.clades[part].size + self.clades[other].size != self.clades[whole].size:
            return
        cdef Choice* best = &self.choices[whole]
        cdef double score = self.choices[part].score + self.choices[other].score
        cdef double support = self.frequencies[part] + self.frequencies[other]
        if score > best.score + ROUNDING or (
            score > best.score - ROUNDING and support > best.support + ROUNDING
        ):
            best[0] = Choice(score, support, part, other)

    def best_divisions(self, frequencies, bint any_pair):
        self.frequencies = frequencies
        cdef Py_ssize_t i, j, count = self.clades.size()
        sizes = np.array([self.clades[i].size for i in range(count)])
        cdef const Py_ssize_t[::1] by_size = np.argsort(sizes, kind="stable")
        pairs = np.sort(np.array(list(self.divisions), np.uint64))
        wholes = (pairs >> np.uint64(32)).astype(np.int64)
        cdef const Py_ssize_t[::1] firsts = np.searchsorted(wholes, np.arange(count + 1))
        cdef const int32_t[::1] seen_parts = pairs.astype(np.int32)
        # One part holds the clade's founder, so only smaller clades with that founder can be it.
        cdef size_t leaves = (sizes == 1).sum()
        cdef vector[vector[int32_t]] founded = vector[vector[int32_t]](leaves)
        cdef vector[vector[uint64_t]] samples = vector[vector[uint64_t]](leaves)
        cdef int32_t whole, founder
        cdef uint64_t outside
        self.choices.assign(count, Choice(-INFINITY, 0, -1, -1))
        with nogil:
            for i in range(count):
                whole = by_size[i]
                founder, outside = self.clades[whole].founder, ~self.clades[whole].sample
                for j in range(firsts[whole], firsts[whole + 1]):
                    self.consider(whole, seen_parts[j])
                for j in range(<Py_ssize_t>samples[founder].size() if any_pair else 0):
                    if samples[founder][j] & outside == 0:
                        self.consider(whole, founded[founder][j])
                if self.clades[whole].size == 1:
                    self.choices[whole].score = 0
                self.choices[whole].score += log(self.frequencies[whole])
                founded[founder].push_back(whole)
                samples[founder].push_back(~outside)
        result = np.empty((count, 2), np.int32)
        cdef int32_t[:, ::1] parts = result
        for i in range(count):
            parts[i, 0], parts[i, 1] = self.choices[i].part, self.choices[i].other
        return result, by_size[count - 1]
