"""Codes to parent arrays and back. With n leaves, node -i has the index n + i - 1."""

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy, memset

from .decode cimport decode, index_of
from ..memory cimport address, allocate
from .encoder cimport Encoder, Postorder
from .slots cimport Place, find_slots

import numpy as np

from .. import Fault


def first_invalid(const int32_t[:, ::1] codes, const uint8_t[:, ::1] joined):
    cdef Py_ssize_t row, i, k = codes.shape[1]
    cdef uint8_t[::1] used_later = np.empty(k + 1, np.uint8)
    result = np.full(codes.shape[0], -1, np.int32)
    cdef int32_t[::1] first = result
    cdef int32_t entry
    with nogil:
        for row in range(codes.shape[0]):
            used_later[:] = 0
            for i in range(k - 1, -1, -1):
                entry = codes[row, i]
                if joined[row, i] and (entry >= 0 or used_later[-entry]):
                    first[row] = i
                if entry < 0:
                    used_later[-entry] = True
    return result


def children(const int32_t[:, ::1] codes):
    cdef Py_ssize_t row, k = codes.shape[1]
    result = np.empty((codes.shape[0], k, 2), np.int32)
    cdef int32_t[:, :, ::1] pairs = result
    cdef int32_t[::1] tops = np.empty(2 * k + 1, np.int32)
    with nogil:
        for row in range(codes.shape[0]):
            decode(&codes[row, 0], k, &tops[0], &pairs[row, 0, 0])
    return result


ctypedef fused Value:
    uint8_t
    int32_t
    double


def by_node(const int32_t[:, :, ::1] children, const Value[:, :, :] pairs, Value[:, ::1] values):
    cdef Py_ssize_t row, i
    with nogil:
        for row in range(children.shape[0]):
            for i in range(children.shape[1]):
                values[row, children[row, i, 0]] = pairs[row, i, 0]
                values[row, children[row, i, 1]] = pairs[row, i, 1]


def founders(const int32_t[:, ::1] codes):
    cdef Py_ssize_t row, i, k = codes.shape[1]
    result = np.empty((codes.shape[0], 2 * k + 1), np.int32)
    result[:, :k + 1] = np.arange(k + 1)
    cdef int32_t[:, ::1] founder = result
    with nogil:
        for row in range(codes.shape[0]):
            for i in range(k):
                founder[row, k + 1 + i] = founder[row, index_of(codes[row, i], k)]
    return result


def preorder(const int32_t[:, ::1] codes):
    cdef Py_ssize_t row, i, height, k = codes.shape[1]
    result = np.empty((codes.shape[0], 2 * k + 1), np.int32)
    cdef int32_t[:, ::1] order = result
    cdef int32_t[::1] pairs = np.empty(2 * k + 1, np.int32), stack = np.empty(2 * k + 1, np.int32)
    cdef int32_t node
    with nogil:
        for row in range(codes.shape[0]):
            node = decode(&codes[row, 0], k, &stack[0], &pairs[0])
            height = 0
            for i in range(2 * k + 1):
                order[row, i] = node
                if node > k:
                    stack[height] = pairs[2 * (node - k) - 1]
                    height += 1
                    node = pairs[2 * (node - k) - 2]
                elif height:
                    height -= 1
                    node = stack[height]
    return result


cdef Py_ssize_t link(
    const int32_t* parents, Py_ssize_t size, int32_t* child, int32_t* sibling
) noexcept nogil:
    """List each node's children. Returns the root, or -1 unless there is exactly one."""
    cdef Py_ssize_t node, root = -1, roots = 0
    for node in range(size):
        child[node] = -1
    for node in range(size):
        if parents[node] < 0:
            root = node
            roots += 1
        else:
            sibling[node] = child[parents[node]]
            child[parents[node]] = node
    return root if roots == 1 else -1


def encode(
    const int32_t[:, ::1] parents, lengths, dissolved, const int32_t[:, :] taxa, Py_ssize_t n_taxa,
    bint rooted, places, bint partial,
):
    cdef Py_ssize_t row = 0, rows = parents.shape[0], size = parents.shape[1]
    cdef Py_ssize_t node, root, leaves, visited = size
    cdef Encoder encoder = Encoder(rows, n_taxa, rooted, size, lengths is not None, partial)
    cdef const double* edge = <double*>address(lengths)
    cdef const uint8_t* gone = <uint8_t*>address(dissolved)
    cdef int32_t[:, ::1] work = np.empty((7, size), np.int32)
    cdef int32_t* slots = <int32_t*>address(places)
    cdef list memory = []
    cdef Place* found = <Place*>allocate(memory, size * sizeof(Place)) if slots else NULL
    cdef int32_t* original = &work[5, 0]
    cdef double[::1] ordered_lengths = np.empty(size)
    cdef int32_t* child = &work[0, 0]
    cdef int32_t* sibling = &work[1, 0]
    cdef int32_t* degree = &work[2, 0]
    cdef int32_t handed_up
    cdef Postorder tree
    tree.children, tree.taxa = &work[3, 0], &work[4, 0]
    tree.lengths = NULL
    if edge:
        tree.lengths = &ordered_lengths[0]
    with nogil:
        for row in range(rows):
            node = root = link(&parents[row, 0], size, child, sibling)
            tree.size = leaves = visited = 0
            work[2, :] = 0
            while root >= 0:
                while child[node] >= 0 and degree[node] == 0:
                    node = child[node]
                if node < taxa.shape[1] and degree[node]:
                    break
                visited += 1
                if gone and gone[row * size + node] and degree[node] and node != root:
                    handed_up = degree[node]
                else:
                    handed_up = 1
                    tree.children[tree.size], original[tree.size] = degree[node], node
                    if edge:
                        tree.lengths[tree.size] = edge[row * size + node]
                    tree.size += 1
                    if degree[node] == 0:
                        tree.taxa[leaves] = taxa[row, node] if node < taxa.shape[1] else -1
                        leaves += 1
                if node == root:
                    break
                degree[parents[row, node]] += handed_up
                node = sibling[node] if sibling[node] >= 0 else parents[row, node]
            if visited < size:
                break
            if not partial:
                encoder.encode(&tree, row)
            elif not encoder.encode_partial(&tree, row):
                with gil:
                    raise Fault("few_taxa", row=row)
            if slots:
                find_slots(&tree, n_taxa, not rooted, found, &work[6, 0])
                for node in range(tree.size):
                    memcpy(slots + 5 * (row * size + original[node]), &found[node], 20)
    if visited < size:
        raise Fault("not_a_tree", row=row)
    return encoder


def encode_outline(
    outline, const int32_t[:, :] taxa, Py_ssize_t n_taxa, bint rooted, bint with_lengths, places
):
    cdef const int32_t[:, ::1] slots = outline[0], parents = outline[1]
    cdef const double[:, ::1] lengths = outline[2]
    cdef const int32_t[::1] sizes = outline[3]
    cdef Py_ssize_t row, node, last, leaves, width = slots.shape[1]
    cdef Encoder encoder = Encoder(slots.shape[0], n_taxa, rooted, width, with_lengths, True)
    cdef list memory = []
    cdef int32_t* placed = <int32_t*>address(places)
    cdef Place* found = <Place*>allocate(memory, width * sizeof(Place)) if placed else NULL
    cdef int32_t* stack = <int32_t*>allocate(memory, 4 * width)
    cdef Postorder tree
    tree.children = <int32_t*>allocate(memory, 4 * width)
    tree.taxa = <int32_t*>allocate(memory, 4 * width)
    tree.lengths = <double*>allocate(memory, 8 * width) if with_lengths else NULL
    with nogil:
        for row in range(slots.shape[0]):
            # A preorder that is read backward is a postorder.
            tree.size, last, leaves = sizes[row], sizes[row] - 1, 0
            memset(tree.children, 0, 4 * tree.size)
            for node in range(last, 0, -1):
                tree.children[last - parents[row, node]] += 1
            for node in range(tree.size):
                tree.taxa[leaves] = slots[row, last - node]
                leaves += tree.children[node] == 0
            for node in range(leaves):
                tree.taxa[node] = taxa[row, tree.taxa[node]]
            for node in range(tree.size if with_lengths else 0):
                tree.lengths[node] = lengths[row, last - node]
            if not encoder.encode_partial(&tree, row):
                with gil:
                    raise Fault("few_taxa", row=row)
            if placed:
                find_slots(&tree, n_taxa, not rooted, found, stack)
                for node in range(tree.size):
                    memcpy(placed + 5 * (row * width + last - node), &found[node], 20)
    return encoder
