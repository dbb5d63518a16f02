"""Compares pairs of trees on the taxa that both hold. The trees come as outlines."""

cimport cython
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset
from libcpp.vector cimport vector

from ..memory cimport address
from ..random cimport next_word
from ..trees.encoder cimport Encoder, Postorder

import numpy as np


@cython.final
cdef class Side:
    def __init__(self, slots, parents, sizes, present):
        self.slots, self.parents, self.sizes = slots, parents, sizes
        self.present = present.view(np.uint8)


cdef inline bint is_shared_leaf(int32_t slot, const Tree* other, Py_ssize_t taxa) noexcept nogil:
    return 0 <= slot < taxa and other.present[slot]


cdef struct Clade:
    uint64_t low
    uint64_t high
    int32_t leaves
    int32_t children  # that hold any leaf


cdef struct Seen:
    uint64_t low
    uint64_t high
    int64_t stamp  # twice the number of the pair, plus one if the second tree has it


@cython.final
cdef class CladeCounter:
    """Fingerprints are as in `clades`, over the shared leaves only."""

    cdef Py_ssize_t taxa
    cdef bint rooted
    cdef vector[Clade] keys, clades
    cdef vector[Seen] table
    cdef int64_t stamp

    def __init__(self, taxa, bint rooted):
        cdef uint64_t state = 0
        self.taxa, self.rooted = taxa, rooted
        for _ in range(taxa):
            self.keys.push_back(Clade(next_word(&state), next_word(&state), 1, 0))
        self.clades.resize(2 * taxa + 1)
        self.table.resize(2 << int(2 * taxa).bit_length())

    cdef void sum_up(self, const Tree* tree, const Tree* other) noexcept nogil:
        cdef Clade* clades = self.clades.data()
        cdef Clade* parent
        cdef Py_ssize_t i
        memset(clades, 0, tree.size * sizeof(Clade))
        for i in range(tree.size - 1, 0, -1):
            if is_shared_leaf(tree.slots[i], other, self.taxa):
                clades[i] = self.keys[tree.slots[i]]
            parent = &clades[tree.parents[i]]
            parent.low ^= clades[i].low
            parent.high ^= clades[i].high
            parent.leaves += clades[i].leaves
            parent.children += clades[i].leaves > 0

    cdef inline Seen* place_of(self, Clade* clade) noexcept nogil:
        """A clade's place in the table, or the free one for it. Splits get their one form."""
        cdef const Clade* whole = &self.clades[0]
        cdef uint64_t mask = self.table.size() - 1
        # Of the two sides of a split, the one with the lower fingerprint stands for it.
        if not self.rooted and (
            clade.low ^ whole.low < clade.low
            or (whole.low == 0 and clade.high ^ whole.high < clade.high)
        ):
            clade.low ^= whole.low
            clade.high ^= whole.high
        cdef uint64_t slot = clade.high & mask
        cdef Seen* seen = &self.table[slot]
        while seen.stamp >= self.stamp and (seen.low != clade.low or seen.high != clade.high):
            slot = (slot + 1) & mask
            seen = &self.table[slot]
        return seen

    cdef void note(self, Py_ssize_t size, int side, Py_ssize_t* counts) noexcept nogil:
        """Count the distinct clades just summed in counts[side], and shared ones in counts[2]."""
        cdef Py_ssize_t i, largest = self.clades[0].leaves - 2 + self.rooted
        cdef Clade clade
        cdef Seen* seen
        for i in range(1, size):
            clade = self.clades[i]
            if clade.children >= 2 and clade.leaves <= largest:
                seen = self.place_of(&clade)
                counts[side] += seen.stamp != self.stamp + side
                counts[2] += side * (seen.stamp == self.stamp)
                seen[0] = Seen(clade.low, clade.high, self.stamp + side)

    cdef inline bint holds_union(self, const Clade* a, const Clade* b) noexcept nogil:
        cdef Clade joined = Clade(a.low ^ b.low, a.high ^ b.high, 0, 0)
        return self.place_of(&joined).stamp == self.stamp

    def concordance(
        self, Side target, const int32_t[:, ::1] quartets, Side genes, const double[:] weights
    ):
        result = np.zeros((quartets.shape[0], 4))
        cdef double[:, ::1] totals = result
        cdef Py_ssize_t row, edge
        cdef Py_ssize_t counts[3]
        cdef Tree gene, species = tree_of(target, 0)
        cdef const Clade* a
        cdef const Clade* b
        cdef const Clade* c
        with nogil:
            counts[0] = counts[1] = counts[2] = 0
            for row in range(weights.shape[0]):
                gene = tree_of(genes, row)
                self.stamp += 2
                self.sum_up(&gene, &species)
                self.note(gene.size, 0, counts)
                self.sum_up(&species, &gene)
                for edge in range(quartets.shape[0]):
                    a, b = &self.clades[quartets[edge, 0]], &self.clades[quartets[edge, 1]]
                    c = &self.clades[quartets[edge, 2]]
                    if a.leaves and b.leaves and c.leaves:
                        if a.leaves + b.leaves + c.leaves < self.clades[0].leaves:
                            totals[edge, 0] += weights[row] * self.holds_union(a, b)
                            totals[edge, 1] += weights[row] * self.holds_union(a, c)
                            totals[edge, 2] += weights[row] * self.holds_union(b, c)
                            totals[edge, 3] += weights[row]
        return result

    def fill(
        self, Side a, Py_ssize_t row, Side b, Py_ssize_t first, bint normalized, double[:, :] out
    ):
        cdef Py_ssize_t i, j, total
        cdef Py_ssize_t counts[3]
        cdef Tree x, y
        with nogil:
            for i in range(out.shape[0]):
                x = tree_of(a, row + i)
                for j in range(out.shape[1]):
                    y = tree_of(b, first + j)
                    self.stamp += 2
                    counts[0] = counts[1] = counts[2] = 0
                    self.sum_up(&x, &y)
                    if self.clades[0].leaves < 4 - self.rooted:
                        out[i, j] = NAN
                        continue
                    self.note(x.size, 0, counts)
                    self.sum_up(&y, &x)
                    self.note(y.size, 1, counts)
                    total = counts[0] + counts[1]
                    out[i, j] = total - 2 * counts[2]
                    if normalized and total:
                        out[i, j] /= total


cdef Py_ssize_t list_shared(
    const Tree* tree, const Tree* other, const int32_t* places, Py_ssize_t taxa, Postorder* out
) noexcept nogil:
    """List a tree backward, which is a postorder. Prunes unshared leaves, and counts the rest."""
    cdef Py_ssize_t i, leaves = 0, shared = 0, last = tree.size - 1
    out.size = tree.size
    memset(out.children, 0, 4 * tree.size)
    for i in range(last, -1, -1):
        if i:
            out.children[last - tree.parents[i]] += 1
        if 0 <= tree.slots[i] < taxa:
            out.taxa[leaves] = places[tree.slots[i]] if other.present[tree.slots[i]] else -1
            shared += other.present[tree.slots[i]]
            leaves += 1
    return shared


def differing_entries(
    Side a, Py_ssize_t row, Side b, Py_ssize_t first, const int32_t[::1] places, bint rooted,
    double[:, :] out,
):
    cdef Py_ssize_t i, j, entry, count, taxa = places.shape[0], k = taxa - 2 + rooted
    cdef Encoder encoder = Encoder(2, taxa, rooted, 2 * taxa + 1, False, True)
    cdef const int32_t* codes = <int32_t*>address(encoder.codes)
    cdef const uint8_t* joined = <uint8_t*>address(encoder.joined)
    cdef int32_t[:, ::1] work = np.empty((2, 2 * taxa + 1), np.int32)
    cdef Postorder tree = Postorder(0, &work[0, 0], &work[1, 0], NULL)
    cdef Tree x, y
    with nogil:
        for i in range(out.shape[0]):
            x = tree_of(a, row + i)
            for j in range(out.shape[1]):
                y = tree_of(b, first + j)
                if list_shared(&x, &y, &places[0], taxa, &tree) < 4 - rooted:
                    out[i, j] = NAN
                    continue
                encoder.encode_partial(&tree, 0)
                list_shared(&y, &x, &places[0], taxa, &tree)
                encoder.encode_partial(&tree, 1)
                count = 0
                for entry in range(k):
                    count += codes[entry] != codes[k + entry] or joined[entry] != joined[k + entry]
                out[i, j] = count
