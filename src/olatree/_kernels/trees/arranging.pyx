"""Orders of leaves that owe nothing to their names. The loops are in arranging.h."""

cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from ..memory cimport address

import numpy as np


cdef extern from "trees/arranging.h" namespace "olatree" nogil:
    cdef struct Sketch:
        const int32_t* slots
        const int32_t* parents
        const double* lengths
        int32_t size
        Py_ssize_t row

    cdef struct Tiebreak:
        const double* values
        Py_ssize_t count
        bint on_edges

    cdef cppclass Arrangement:
        vector[Tiebreak] tiebreaks
        void arrange(const Sketch& tree, bint rooted) except +
        void rank_by_shape(int32_t* ranks) except +
        void rank_by_depth(int32_t* ranks) except +

    cdef cppclass CompactRows:
        bint is_cblv, with_edges
        Py_ssize_t columns, state_count
        void fill(Arrangement& tree, const double* states, double* out) except +


@cython.final
cdef class Arranger:
    cdef const int32_t[:, ::1] slots, parents
    cdef const double[:, ::1] lengths
    cdef const int32_t[::1] sizes
    cdef list memory
    cdef bint rooted
    cdef Arrangement arrangement

    def __init__(self, outline, bint rooted, list tiebreaks):
        self.slots, self.parents, self.lengths, self.sizes = outline
        self.memory, self.rooted = tiebreaks, rooted
        for values, on_edges in tiebreaks:
            self.arrangement.tiebreaks.push_back(
                Tiebreak(<double*>address(values), values.shape[1], on_edges)
            )

    cdef int arrange(self, Py_ssize_t row) except -1 nogil:
        cdef Sketch tree = Sketch(
            &self.slots[row, 0], &self.parents[row, 0], &self.lengths[row, 0], self.sizes[row], row
        )
        self.arrangement.arrange(tree, self.rooted)
        return 0

    def ranks(self, Py_ssize_t taxa, bint by_depth):
        result = np.full((self.sizes.shape[0], taxa), -1, np.int32)
        cdef int32_t[:, ::1] ranks = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(ranks.shape[0]):
                self.arrange(row)
                if by_depth:
                    self.arrangement.rank_by_depth(&ranks[row, 0])
                else:
                    self.arrangement.rank_by_shape(&ranks[row, 0])
        return result

    def fill_compact(self, bint is_cblv, bint with_edges, states, double[:, :, ::1] out):
        cdef const double* of_leaves = <double*>address(states)
        cdef Py_ssize_t row, per_tree = states.shape[1] * states.shape[2]
        cdef CompactRows rows
        rows.is_cblv, rows.with_edges = is_cblv, with_edges
        rows.columns, rows.state_count = out.shape[2], states.shape[2]
        with nogil:
            for row in range(out.shape[0]):
                self.arrange(row)
                rows.fill(self.arrangement, of_leaves + row * per_tree, &out[row, 0, 0])
