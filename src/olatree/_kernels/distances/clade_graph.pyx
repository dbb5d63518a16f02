"""The distinct clades of a sample, and the tree of them with the highest product of frequencies."""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from ..memory cimport address
from ..parallel cimport count_parts, run_parts
from .clades cimport CladeTable, both

import numpy as np

cdef double ROUNDING = 1e-11
cdef Py_ssize_t CLADES_AT_ONCE = 512


cdef extern from "distances/parts.h" namespace "olatree" nogil:
    cdef struct Sketch:
        uint64_t last
        uint64_t folded

    cdef struct Part:
        double score
        uint64_t print
        Sketch sketch
        int32_t number
        int32_t founder

    cdef cppclass PartIndex:
        vector[Part] waiting
        void prepare(size_t leaves, size_t clades) except +
        void add_waiting(int32_t size) except +
        int32_t find(const Part& whole, int32_t size, double floor, int32_t* places)


cdef struct Clade:
    Sketch sketch
    int32_t size
    int32_t founder
    int32_t last_part  # of the division last seen


cdef struct Choice:
    double score  # of the best tree on the clade
    double support  # the summed frequencies of its two parts
    int32_t part
    int32_t other


cdef inline Sketch united(Sketch a, Sketch b) noexcept nogil:
    return Sketch(a.last | b.last, a.folded | b.folded)


cdef void search_share(void* graph, int part) noexcept nogil:
    cdef Py_ssize_t i = part
    while i < (<CladeGraph>graph).whole_count:
        (<CladeGraph>graph).consider_all((<CladeGraph>graph).wholes[i], part)
        i += (<CladeGraph>graph).parts


@cython.final
cdef class CladeGraph:
    cdef CladeTable table
    cdef vector[Clade] clades
    cdef vector[uint64_t] divisions  # a clade, and its part that holds its founder
    cdef size_t distinct  # how many divisions there were when repeats last went
    cdef vector[Choice] choices
    cdef const double[::1] frequencies
    cdef PartIndex index
    # The clades of one size that threads now share, and a row of work space for each thread.
    cdef const Py_ssize_t* wholes
    cdef Py_ssize_t whole_count
    cdef int parts
    cdef int32_t[:, ::1] found

    def __init__(self, CladeTable table not None, Py_ssize_t leaves):
        cdef Py_ssize_t leaf
        cdef Sketch sketch
        self.table = table
        for leaf in range(leaves):
            sketch = Sketch(1ULL << min(leaves - 1 - leaf, 63), 1ULL << leaf % 64)
            self.clades.push_back(Clade(sketch, 1, leaf, -1))

    def add(
        self, const int32_t[:, ::1] numbers, const int32_t[:, :, ::1] children,
        const int32_t[:, ::1] order,
    ):
        cdef Py_ssize_t row, i, node, k = numbers.shape[1]
        cdef vector[Clade] own = vector[Clade](2 * k + 1)
        cdef int32_t first, second, part, number
        cdef Clade* clade
        self.clades.resize(len(self.table), Clade(Sketch(0, 0), 0, 0, -1))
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
                        united(own[first].sketch, own[second].sketch),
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
                        self.divisions.push_back(<uint64_t>number << 32 | part)
        if self.divisions.size() > 2 * self.distinct + 2**20:
            self.sorted_divisions()

    cdef sorted_divisions(self):
        """Drops their repeats."""
        pairs = np.empty(self.divisions.size(), np.uint64)
        memcpy(address(pairs), self.divisions.data(), pairs.nbytes)
        pairs.sort()
        pairs = np.delete(pairs, np.flatnonzero(np.diff(pairs) == 0))
        cdef uint64_t* first = <uint64_t*>address(pairs)
        self.distinct = len(pairs)
        self.divisions.assign(first, first + self.distinct)
        return pairs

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

    cdef Part as_part(self, int32_t number) noexcept nogil:
        cdef Clade* clade = &self.clades[number]
        cdef double score = self.choices[number].score
        return Part(score, self.table.known[number].high, clade.sketch, number, clade.founder)

    cdef void consider_all(self, int32_t whole, int thread) noexcept nogil:
        """The first of equal divisions is kept, so they come by size and number, not by score."""
        cdef double floor = self.choices[whole].score - 100 * ROUNDING
        cdef int32_t* found = &self.found[thread, 0]
        cdef int32_t i, start = 0, size = self.clades[whole].size
        cdef int32_t count = self.index.find(self.as_part(whole), size, floor, found)
        for i in range(1, count + 1):
            if i == count or self.clades[found[i]].size > self.clades[found[start]].size:
                sort(found + start, found + i)
                start = i
        for i in range(count):
            self.consider(whole, found[i])

    def best_divisions(self, frequencies, bint any_pair, int threads, on_clades):
        self.frequencies = frequencies
        cdef Py_ssize_t i, j, start = 0, stop, count = self.clades.size()
        cdef int32_t whole, size
        cdef int32_t[::1] sizes = np.empty(count, np.int32)
        for i in range(count):
            sizes[i] = self.clades[i].size
        cdef const Py_ssize_t[::1] by_size = np.argsort(sizes, kind="stable")
        pairs = self.sorted_divisions()
        wholes = (pairs >> np.uint64(32)).astype(np.int64)
        cdef const Py_ssize_t[::1] firsts = np.searchsorted(wholes, np.arange(count + 1))
        cdef const int32_t[::1] seen_parts = pairs.astype(np.int32)
        if any_pair:
            self.index.prepare(sizes[by_size[count - 1]], count)
            self.found = np.empty((count_parts(count, 1, threads), count + 1), np.int32)
        self.choices.assign(count, Choice(-INFINITY, 0, -1, -1))
        while start < count:
            size, stop = sizes[by_size[start]], start + 1
            with nogil:
                while stop < min(count, start + CLADES_AT_ONCE) and sizes[by_size[stop]] == size:
                    stop += 1
                for i in range(start, stop):
                    for j in range(firsts[by_size[i]], firsts[by_size[i] + 1]):
                        self.consider(by_size[i], seen_parts[j])
                if any_pair:
                    self.wholes, self.whole_count = &by_size[start], stop - start
                    self.parts = count_parts(stop - start, 64, threads)
                    run_parts(self.parts, search_share, <void*>self)
                for i in range(start, stop):
                    whole = by_size[i]
                    if size == 1:
                        self.choices[whole].score = 0
                    self.choices[whole].score += log(self.frequencies[whole])
                    if any_pair:
                        self.index.waiting.push_back(self.as_part(whole))
                if stop < count and sizes[by_size[stop]] > size:
                    self.index.add_waiting(size)
            on_clades(stop - start)
            start = stop
        result = np.empty((count, 2), np.int32)
        cdef int32_t[:, ::1] parts = result
        for i in range(count):
            parts[i, 0], parts[i, 1] = self.choices[i].part, self.choices[i].other
        return result, by_size[count - 1]
