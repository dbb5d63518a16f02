"""Measures the clades of one target tree in each tree of a sample, all on the same taxa."""

from libc.stdint cimport int32_t, uint8_t

from .shared cimport Side, Tree, tree_of

import numpy as np


def heights(const int32_t[:, ::1] parents, const double[:, ::1] lengths, const int32_t[::1] sizes):
    result = np.zeros((parents.shape[0], parents.shape[1]))
    cdef double[:, ::1] x = result
    cdef Py_ssize_t row, i
    cdef double deepest
    with nogil:
        for row in range(x.shape[0]):
            for i in range(1, sizes[row]):
                x[row, i] = x[row, parents[row, i]] + lengths[row, i]
            deepest = x[row, sizes[row] - 1]
            for i in range(sizes[row] - 1):
                if parents[row, i + 1] != i:  # a leaf
                    deepest = max(deepest, x[row, i])
            for i in range(sizes[row]):
                x[row, i] = deepest - x[row, i]
    return result


def common_ancestors(Side target, Side sample):
    cdef Tree tree, goal = tree_of(target, 0)
    cdef Py_ssize_t row, i, taxa = sample.present.shape[1]
    result = np.full((sample.sizes.shape[0], goal.size), -1, np.int32)
    cdef int32_t[:, ::1] found = result
    cdef int32_t[::1] place = np.empty(taxa, np.int32), first = np.empty(goal.size, np.int32)
    cdef int32_t parent
    with nogil:
        for row in range(found.shape[0]):
            tree = tree_of(sample, row)
            first[:] = tree.size
            for i in range(tree.size):
                if 0 <= tree.slots[i] < taxa:
                    place[tree.slots[i]] = i
            for i in range(goal.size - 1, -1, -1):
                if 0 <= goal.slots[i] < taxa:
                    found[row, i] = place[goal.slots[i]]
                # In preorder, nodes meet at the last one's first ancestor that precedes them all.
                while found[row, i] > first[i]:
                    found[row, i] = tree.parents[found[row, i]]
                if i:
                    parent = goal.parents[i]
                    first[parent] = min(first[parent], found[row, i])
                    found[row, parent] = max(found[row, parent], found[row, i])
    return result


cdef void leaf_spans(
    const Tree* tree, Py_ssize_t taxa, int32_t* starts, int32_t* stops, int32_t* leaves
) noexcept nogil:
    """List the leaves in preorder, in which those of each node stand in a row."""
    cdef Py_ssize_t i, count = 0
    for i in range(tree.size):
        starts[i] = stops[i] = count
        if 0 <= tree.slots[i] < taxa:
            leaves[count] = tree.slots[i]
            stops[i] = count = count + 1
    for i in range(tree.size - 1, 0, -1):
        stops[tree.parents[i]] = max(stops[tree.parents[i]], stops[i])


def transfer_supports(Side target, Side sample, const uint8_t[:, ::1] held, on_nodes):
    cdef Tree tree, goal = tree_of(target, 0)
    cdef int32_t taxa = sample.present.shape[1], size, lighter, fewest, moves
    cdef Py_ssize_t row, i, j, forks, unreported = 0, between_reports = 2**24 // taxa + 1
    result = np.ones((sample.sizes.shape[0], goal.size))
    cdef double[:, ::1] supports = result
    cdef int32_t[:, ::1] work = np.zeros((7, 2 * taxa + 1), np.int32)
    cdef int32_t[::1] first = work[0], last = work[1], rank = work[2], leaves = work[3]
    cdef int32_t[::1] starts = work[4], stops = work[5], before = work[6]
    with nogil:
        leaf_spans(&goal, taxa, &first[0], &last[0], &leaves[0])
        for j in range(taxa):
            rank[leaves[j]] = j
        for row in range(supports.shape[0]):
            tree, forks = tree_of(sample, row), 0
            leaf_spans(&tree, taxa, &starts[0], &stops[0], &leaves[0])
            for j in range(taxa):
                leaves[j] = rank[leaves[j]]
            for j in range(1, tree.size):
                starts[forks], stops[forks] = starts[j], stops[j]
                forks += stops[j] - starts[j] > 1
            for i in range(1, goal.size):
                unreported += 1
                if unreported == between_reports:
                    with gil:
                        on_nodes(unreported)
                    unreported = 0
                size = last[i] - first[i]
                lighter = min(size, taxa - size)
                if lighter < 2 or held[row, i]:
                    continue
                fewest = lighter - 1  # which an edge to one of its leaves gives
                for j in range(taxa if lighter > 2 else 0):
                    before[j + 1] = before[j] + (first[i] <= leaves[j]) * (leaves[j] < last[i])
                for j in range(forks if lighter > 2 else 0):
                    moves = size + stops[j] - starts[j] - 2 * (before[stops[j]] - before[starts[j]])
                    fewest = min(fewest, moves, taxa - moves)
                supports[row, i] = 1 - <double>fewest / (lighter - 1)
    on_nodes(unreported)
    return result
