"""Lists the real nodes of each tree in the order of its Newick text."""

from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from ..memory cimport address
from .decode cimport decode

import numpy as np


cdef struct Visit:
    int32_t node  # indexed as in `decode`
    int32_t parent  # its place in the list
    bint is_real  # as opposed to inside a polytomy
    double length


cdef struct Tree:
    Py_ssize_t entries
    const int32_t* children
    const uint8_t* joined  # or NULL
    const double* lengths  # or NULL
    const uint8_t* present  # for the code's own leaves, or NULL
    int32_t first_present


cdef inline int32_t past_absent(const Tree* tree, int32_t node) noexcept nogil:
    """Step down over the nodes that only join absent leaves to the tree."""
    cdef int32_t leaf = node - tree.entries
    while tree.present and leaf > 0 and (leaf == tree.first_present or not tree.present[leaf]):
        node = tree.children[2 * leaf - 2 + tree.present[leaf]]
        leaf = node - tree.entries
    return node


cdef inline Visit* push_children(
    const Tree* tree, int32_t node, int32_t place, Visit* stack
) noexcept nogil:
    cdef Py_ssize_t side, column = node - tree.entries - 1
    for side in range(1, -1, -1):
        stack.node, stack.parent = past_absent(tree, tree.children[2 * column + side]), place
        stack.is_real = side or not (tree.joined and tree.joined[column])
        stack.length = tree.lengths[2 * column + side] if tree.lengths else NAN
        stack += 1
    return stack


def outline(const int32_t[:, ::1] codes, joined, lengths, stems, present, bint rooted):
    cdef Py_ssize_t row, size, rows = codes.shape[0], k = codes.shape[1], shift = not rooted
    cdef Py_ssize_t total = 2 * k + 1 + shift, width = total + (k == 0 and shift)
    arrays = (
        np.full((rows, width), -1, np.int32), np.full((rows, width), -1, np.int32),
        np.full((rows, width), NAN), np.empty(rows, np.int32),
    )
    cdef int32_t[:, ::1] slots = arrays[0], parents = arrays[1]
    cdef double[:, ::1] edges = arrays[2]
    cdef int32_t[::1] sizes = arrays[3]
    cdef int32_t[:, ::1] work = np.empty((2, 2 * k + 1), np.int32)
    visits = np.empty((k + 3, sizeof(Visit) // 8))
    cdef Visit* bottom = <Visit*>address(visits)
    cdef Visit* stack
    cdef Visit visit
    cdef const uint8_t* marks = <uint8_t*>address(joined)
    cdef const uint8_t* held = <uint8_t*>address(present)
    cdef const double* pairs = <double*>address(lengths)
    cdef const double* stem = <double*>address(stems)
    cdef Tree tree = Tree(k, &work[0, 0], NULL, NULL, NULL, 0)
    cdef int32_t top, anchor
    with nogil:
        for row in range(rows):
            tree.joined = marks + row * k if marks else NULL
            tree.lengths = pairs + 2 * row * k if pairs else NULL
            tree.present = held + row * (k + 1 + shift) + shift if held else NULL
            tree.first_present = 0
            while held and not tree.present[tree.first_present]:
                tree.first_present += 1
            top = past_absent(&tree, decode(&codes[row, 0], k, &work[1, 0], &work[0, 0]))
            bottom[0], size = Visit(top, -1, True, stem[row] if stem else NAN), 0
            if not rooted:
                anchor = 0
                if held and not (tree.present - 1)[0]:
                    anchor = tree.first_present + 1
                    top = past_absent(&tree, tree.children[2 * (top - k) - 1])
                # The top node is the root, with the first taxon as a further child.
                slots[row, 0] = total - (top - k) if top > k else -1
                slots[row, 1], parents[row, 1], edges[row, 1] = anchor, 0, bottom.length
                bottom[0], size = Visit(top, 0, top <= k, NAN), 2
            stack = bottom + 1
            while stack > bottom:
                stack -= 1
                visit = stack[0]
                if visit.is_real:
                    parents[row, size], edges[row, size] = visit.parent, visit.length
                    slots[row, size] = (
                        total - (visit.node - k) if visit.node > k else visit.node + shift
                    )
                    visit.parent = size
                    size += 1
                if visit.node > k:
                    stack = push_children(&tree, visit.node, visit.parent, stack)
            sizes[row] = size
    return arrays


def edge_parting(outline, const uint8_t[:, :] marked):
    cdef const int32_t[:, ::1] slots = outline[0], parents = outline[1]
    cdef const int32_t[::1] sizes = outline[3]
    cdef Py_ssize_t row, node, taxa = marked.shape[1]
    result = np.full(slots.shape[0], -1, np.int32)
    cdef int32_t[::1] found = result
    # By slot, and then below each node: the marked leaves in the high half, and the others.
    cdef int64_t[::1] kinds = np.zeros(slots.shape[1] + 1, np.int64)
    cdef int64_t[::1] below = np.empty(slots.shape[1], np.int64)
    cdef int64_t others
    with nogil:
        for row in range(slots.shape[0]):
            for node in range(taxa):
                kinds[node] = 1LL << 32 * marked[row, node]
            below[0] = 0
            for node in range(1, sizes[row]):
                below[node] = kinds[slots[row, node]]
            for node in range(sizes[row] - 1, 0, -1):
                below[parents[row, node]] += below[node]
            others = below[0] & 0xffffffffLL
            for node in range(1, sizes[row]):
                if below[node] == others or below[node] == below[0] - others:
                    found[row] = node
                    break
    return result


def with_leaf_above(outline, const int32_t[::1] places, int32_t slot):
    cdef const int32_t[:, ::1] slots = outline[0], parents = outline[1]
    cdef const double[:, ::1] lengths = outline[2]
    cdef Py_ssize_t row, node, at, rest, width = slots.shape[1]
    shape = slots.shape[0], width + 2
    arrays = np.empty(shape, np.int32), np.empty(shape, np.int32), np.empty(shape), outline[3] + 2
    cdef int32_t[:, ::1] new_slots = arrays[0], new_parents = arrays[1]
    cdef double[:, ::1] new_lengths = arrays[2]
    with nogil:
        for row in range(slots.shape[0]):
            at, rest = places[row], width - places[row]
            memcpy(&new_slots[row, 0], &slots[row, 0], 4 * at)
            memcpy(&new_slots[row, at + 2], &slots[row, at], 4 * rest)
            memcpy(&new_lengths[row, 0], &lengths[row, 0], 8 * at)
            memcpy(&new_lengths[row, at + 2], &lengths[row, at], 8 * rest)
            memcpy(&new_parents[row, 0], &parents[row, 0], 4 * (at + 1))
            for node in range(at + 1, width):
                new_parents[row, node + 2] = parents[row, node] + 2 * (parents[row, node] >= at)
            new_parents[row, at + 1] = new_parents[row, at + 2] = at
            new_slots[row, at], new_slots[row, at + 1] = -1, slot
            new_lengths[row, at + 1], new_lengths[row, at + 2] = NAN, lengths[row, at] / 2
            new_lengths[row, at] = lengths[row, at] - lengths[row, at] / 2
    return arrays
