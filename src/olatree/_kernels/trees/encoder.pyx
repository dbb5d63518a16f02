"""Turns trees given in postorder into rows of codes, in linear time and without recursion."""

cimport cython
from libc.math cimport NAN, fmax, isnan
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memset
from libcpp.algorithm cimport sort

from ..memory cimport address, prefetch

import numpy as np


# Founders with a special meaning.
cdef enum:
    ANCHOR = -1  # holds the taxon from which an unrooted tree hangs
    PRUNED = 0x7fffffff


cdef inline void extend_edge(Clade* clade, double length, double support) noexcept nogil:
    if not isnan(length):
        clade.length = length if isnan(clade.length) else clade.length + length
    clade.support = fmax(clade.support, support)


cdef inline void join(
    const Clade* first, const Clade* second, const Row* row, Clade* parent
) noexcept nogil:
    """Join two clades, of which `first` has the smaller founder. `parent` may be one of them."""
    cdef int32_t leaf = second.founder, sister = first.top
    # Nodes made by later leaves do not exist yet when `leaf` is attached: step below them.
    # The first step is taken by arithmetic, because a branch on it is often mispredicted.
    cdef int32_t later = -<int32_t>(sister < -leaf)
    sister ^= (sister ^ row.code[(~sister & later) | ((leaf - 1) & ~later)]) & later
    while sister < -leaf:
        sister = row.code[-sister - 1]
    row.code[leaf - 1] = sister
    if row.lengths:
        row.lengths[2 * leaf - 2], row.lengths[2 * leaf - 1] = first.length, second.length
    if row.supports:
        row.supports[2 * leaf - 2], row.supports[2 * leaf - 1] = first.support, second.support
    parent.founder, parent.top = first.founder, -leaf


# `sort` takes its address: libc++ 14 miscompiles a comparator that has a function's type.
cdef inline bint founded_earlier(const Clade& a, const Clade& b) noexcept nogil:
    return a.founder < b.founder


cdef Clade join_ladder(Clade* clades, Py_ssize_t count, const Row* row) noexcept nogil:
    """Join any number of clades, sorted by founder."""
    cdef Clade ladder = clades[0]
    cdef Py_ssize_t i
    for i in range(1, count):
        if clades[i].founder == PRUNED:
            break
        join(&ladder, &clades[i], row, &ladder)
        ladder.length = ladder.support = NAN
        row.joined[clades[i].founder - 1] = i > 1
    return ladder


cdef Clade unwind(Clade* spine, Py_ssize_t size, const Row* row) noexcept nogil:
    """Join the clades that hang off the path to the anchor, from the old root downward.

    Each node of that path left its other children on `spine`, then a marker with their
    count and the edge that leads on toward the anchor.
    """
    cdef Clade marker, behind = Clade(PRUNED, 0, NAN, NAN)
    while size:
        marker = spine[size - 1]
        spine[size - 1] = behind
        size -= marker.top + 1
        sort(spine + size, spine + size + marker.top + 1, &founded_earlier)
        behind = join_ladder(spine + size, marker.top + 1, row)
        extend_edge(&behind, marker.length, marker.support)
    return behind


cdef void zero_unreal_edges(const Row* row, Py_ssize_t entries, double stem) noexcept nogil:
    cdef Py_ssize_t i = 0
    while isnan(stem) and i < 2 * entries and isnan(row.lengths[i]):
        i += 1
    if i < 2 * entries:
        for i in range(entries):
            if row.joined[i]:
                row.lengths[2 * i] = 0


@cython.final
cdef class Encoder:
    def __init__(
        self, rows, taxa, bint rooted, max_nodes, bint lengths, bint supports, bint partial=False
    ):
        self.unrooted = not rooted
        self.entries = taxa - 1 - self.unrooted
        shape = rows, self.entries
        self.codes = np.empty(shape, np.int32)
        self.joined = np.zeros(shape, np.bool_)
        self.lengths = np.empty((*shape, 2)) if lengths else None
        self.stems = np.empty(rows) if lengths else None
        self.supports = np.empty((*shape, 2)) if supports else None
        self.first_row = Row(
            <int32_t*>address(self.codes), <uint8_t*>address(self.joined),
            <double*>address(self.lengths), <double*>address(self.supports),
        )
        self.present = np.empty((rows, taxa), np.bool_) if partial else None
        self.held = <uint8_t*>address(self.present)
        self.stem = <double*>address(self.stems)
        self.memory = np.empty((3, max_nodes + 1, sizeof(Clade) // 8))
        self.stack = <Clade*>address(self.memory)
        self.spine = <Clade*>address(self.memory[1:])

    cdef void encode(self, const Postorder* tree, Py_ssize_t index) noexcept nogil:
        """Fill row `index`. The tree must hold each taxon exactly once."""
        cdef Row row = self.first_row
        row.code += index * self.entries
        row.joined += index * self.entries
        if row.lengths:
            row.lengths += 2 * index * self.entries
        if row.supports:
            row.supports += 2 * index * self.entries

        cdef Clade* free = self.stack
        cdef const int32_t* taxon = tree.taxa
        cdef Py_ssize_t node, i, spine_size = 0
        cdef int32_t count, shift = self.unrooted
        cdef bint swap, ladders = False, large = self.entries > 50_000
        cdef double length, support
        for node in range(tree.size):
            count = tree.children[node]
            length = tree.lengths[node] if tree.lengths else NAN
            support = tree.supports[node] if tree.supports else NAN
            free -= count
            if count == 0:
                free.founder = free.top = PRUNED if taxon[0] < 0 else taxon[0] - shift
                free.length, free.support = length, support
                taxon += 1
                if large and node + 64 < tree.size:
                    prefetch(row.code + taxon[16])
                    if row.lengths:
                        prefetch(row.lengths + 2 * taxon[16])
            elif count == 2 and <uint32_t>(free[0].founder | free[1].founder) < PRUNED:
                swap = free[1].founder < free[0].founder
                join(free + swap, free + 1 - swap, &row, free)
                free.length, free.support = length, support
            else:
                ladders = True
                sort(free, free + count, &founded_earlier)
                if free.founder == ANCHOR:
                    for i in range(1, count):
                        self.spine[spine_size + i - 1] = free[i]
                    spine_size += count
                    self.spine[spine_size - 1] = Clade(ANCHOR, count - 1, free.length, free.support)
                    free.length, free.support = length, support
                else:
                    free[0] = join_ladder(free, count, &row)
                    extend_edge(free, length, support)
            free += 1

        if self.unrooted:
            self.stack[0] = unwind(self.spine, spine_size, &row)
        if row.lengths:
            self.stem[index] = self.stack.length
            if ladders:
                zero_unreal_edges(&row, self.entries, self.stack.length)

    cdef bint encode_partial(self, const Postorder* tree, Py_ssize_t index) noexcept nogil:
        """The same for a tree that lacks taxa. Returns whether it has enough to be a tree."""
        cdef Py_ssize_t i, leaves = 0, count = 0, anchor = 0, k = self.entries
        cdef int32_t* code = self.first_row.code + index * k
        cdef uint8_t* held = self.held + index * (k + 1 + self.unrooted)
        memset(code, 0, 4 * k)
        memset(self.first_row.joined + index * k, 0, k)
        memset(held, 0, k + 1 + self.unrooted)
        for i in range(2 * k if self.first_row.lengths else 0):
            self.first_row.lengths[2 * index * k + i] = NAN
        for i in range(2 * k if self.first_row.supports else 0):
            self.first_row.supports[2 * index * k + i] = NAN
        for i in range(tree.size):
            leaves += tree.children[i] == 0
        for i in range(leaves):
            if tree.taxa[i] >= 0:
                held[tree.taxa[i]] = True
                count += 1
            if <uint32_t>tree.taxa[i] < <uint32_t>tree.taxa[anchor]:
                anchor = i
        if count <= self.unrooted:
            return False
        # Entries are written under their own leaves' numbers, so absent ones just stay 0.
        cdef int32_t first = tree.taxa[anchor], second = first + 1
        if not self.unrooted or first == 0:
            self.encode(tree, index)
            return True
        # Without the first taxon, the tree hangs from the first it has, which its next leaf joins.
        tree.taxa[anchor] = 0
        self.encode(tree, index)
        tree.taxa[anchor] = first
        while not held[second]:
            second += 1
        code[second - 2] = first - 1
        return True
