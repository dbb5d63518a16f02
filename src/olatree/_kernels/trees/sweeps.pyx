"""Passes up and down trees, given as parent arrays with a preorder of their nodes."""

from libc.stdint cimport int32_t

import numpy as np


def sums_from_root(const int32_t[:, ::1] parents, const int32_t[:, ::1] order, double[:, ::1] x):
    cdef Py_ssize_t row, i
    with nogil:
        for row in range(x.shape[0]):
            for i in range(1, x.shape[1]):
                x[row, order[row, i]] += x[row, parents[row, order[row, i]]]


def sums_below(const int32_t[:, ::1] parents, const int32_t[:, ::1] order, double[:, ::1] x):
    cdef Py_ssize_t row, i
    with nogil:
        for row in range(x.shape[0]):
            for i in range(x.shape[1] - 1, 0, -1):
                x[row, parents[row, order[row, i]]] += x[row, order[row, i]]


def at_common_ancestors(
    const int32_t[:, ::1] parents, const int32_t[:, ::1] order, const double[:, ::1] x
):
    cdef Py_ssize_t row, i, j, leaves, n = (x.shape[1] + 1) // 2
    result = np.empty((x.shape[0], n, n))
    cdef double[:, :, ::1] pairs = result
    cdef int32_t[::1] place = np.empty(2 * n, np.int32)
    cdef int32_t[::1] leaf = np.empty(n, np.int32), between = np.empty(n + 1, np.int32)
    cdef int32_t node, highest
    with nogil:
        for row in range(x.shape[0]):
            # Two leaves meet at the earliest in preorder of the nodes that part those between.
            leaves = 0
            for i in range(x.shape[1]):
                node = order[row, i]
                place[node] = i
                if i and order[row, i - 1] < n:
                    between[leaves] = place[parents[row, node]]
                if node < n:
                    leaf[leaves] = node
                    leaves += 1
            for i in range(n):
                pairs[row, leaf[i], leaf[i]] = x[row, leaf[i]]
                highest = 2 * n
                for j in range(i + 1, n):
                    highest = min(highest, between[j])
                    pairs[row, leaf[i], leaf[j]] = x[row, order[row, highest]]
                highest = 2 * n
                for j in range(i - 1, -1, -1):
                    highest = min(highest, between[j + 1])
                    pairs[row, leaf[i], leaf[j]] = x[row, order[row, highest]]
    return result
