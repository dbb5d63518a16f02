"""Agreement forests of two binary trees, by branching. The loops are in the headers beside this."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.memory cimport make_unique, unique_ptr
from libcpp.vector cimport vector

import numpy as np


cdef extern from "forests/clusters.h" namespace "olatree" nogil:
    cdef struct Link:
        int32_t parent

    cdef cppclass TreePair:
        int32_t leaves
        vector[Link] links
        TreePair()
        TreePair(const int32_t* first, const int32_t* second, int32_t leaves) except +
        TreePair marked_clade(const vector[int32_t]& members, const int32_t* tops) except +

    cdef cppclass Clusters:
        int cuts, at_least
        TreePair cluster
        bint is_last()
        bint advance() except +
        void settle(const int32_t* parts) except +
        const vector[int32_t]& founders()


cdef parents_of(TreePair pair):
    return np.array([link.parent for link in pair.links], np.int32).reshape(2, -1)


@cython.final
cdef class Solver:
    cdef unique_ptr[Clusters] clusters

    def __init__(self, const int32_t[:, ::1] parents, int64_t work):
        cdef int32_t leaves = (parents.shape[1] + 1) // 2
        self.clusters = make_unique[Clusters](&parents[0, 0], &parents[1, 0], leaves, work)

    @property
    def cuts(self):
        return self.clusters.get().cuts

    def next_hard(self):
        cdef Clusters* clusters = self.clusters.get()
        cdef bint found
        with nogil:
            found = clusters.advance()
        if not found:
            return None
        return parents_of(clusters.cluster), clusters.at_least, clusters.is_last()

    def settle(self, const int32_t[::1] parts):
        self.clusters.get().settle(&parts[0])

    def founders(self):
        return np.array(self.clusters.get().founders(), np.int32)


def fill_distances(const int32_t[::1] a, const int32_t[:, ::1] b, int64_t work, int32_t[::1] out):
    cdef int32_t leaves = (a.shape[0] + 1) // 2
    cdef Py_ssize_t row
    cdef unique_ptr[Clusters] clusters
    with nogil:
        for row in range(out.shape[0]):
            clusters = make_unique[Clusters](&a[0], &b[row, 0], leaves, work)
            out[row] = -1 if clusters.get().advance() else clusters.get().cuts


def marked(const int32_t[:, ::1] parents):
    cdef int32_t leaves = (parents.shape[1] + 1) // 2
    cdef int32_t[2] tops = [2 * leaves, 2 * leaves]
    cdef vector[int32_t] members = range(leaves)
    cdef TreePair pair = TreePair(&parents[0, 0], &parents[1, 0], leaves)
    return parents_of(pair.marked_clade(members, tops))
