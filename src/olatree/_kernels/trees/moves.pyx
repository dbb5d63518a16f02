"""Random codes, and NNI and SPR moves on the parent array of a binary tree.

A move is a pair of nodes. The edge above `cut` is cut, and the side that does not hold
`target` is attached to the edge above `target`. The edge above the root counts as an edge.
"""

from libc.stdint cimport int16_t, int32_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from ..random cimport below, next_word, scale

import numpy as np

ctypedef fused entry_t:
    int16_t
    int32_t


cdef struct Tree:
    int32_t size
    int32_t* parent
    int32_t* children  # the XOR of a node's two children, so that one gives the other


def fill_uniform(entry_t[:, ::1] codes, uint64_t state):
    cdef Py_ssize_t row, k = codes.shape[1]
    cdef uint32_t i
    cdef uint64_t word
    cdef entry_t* code
    with nogil:
        for row in range(codes.shape[0] if k else 0):
            code = &codes[row, 0]
            code[0] = 0
            for i in range(k % 2, k, 2):
                word = next_word(&state)
                code[i] = scale(word >> 32, 2 * i + 1, &state) - i
                code[i + 1] = scale(<uint32_t>word, 2 * i + 3, &state) - (i + 1)


cdef void index_children(Tree tree) noexcept nogil:
    cdef int32_t node
    memset(tree.children, 0, 4 * tree.size)
    for node in range(tree.size):
        if tree.parent[node] >= 0:
            tree.children[tree.parent[node]] ^= node


cdef inline int32_t up(Tree tree, int32_t node) noexcept nogil:
    return tree.parent[node] if node >= 0 else -1


cdef inline int32_t sibling(Tree tree, int32_t node) noexcept nogil:
    return tree.children[tree.parent[node]] ^ node if up(tree, node) >= 0 else -1


cdef inline bint is_below(Tree tree, int32_t node, int32_t ancestor) noexcept nogil:
    while node >= 0 and node != ancestor:
        node = tree.parent[node]
    return node >= 0


cdef bint is_spr(Tree tree, int32_t cut, int32_t target, bint rooted) noexcept nogil:
    """Whether a move changes the tree, and is the one way in which we count its result.

    Moves across two or more edges all give different trees (Allen and Steel 2001). A move across
    one edge is an NNI, which several pairs reach: only the move onto the uncle counts.
    """
    cdef int32_t parent = up(tree, cut), sister = sibling(tree, cut), above = up(tree, target)
    if target in (cut, parent, sister, up(tree, parent)):
        return False
    if above >= 0 and (above in (cut, sister) or up(tree, above) == cut):
        return False
    return not (rooted and is_below(tree, target, cut))


cdef void apply(Tree tree, int32_t cut, int32_t target, int32_t* result) noexcept nogil:
    cdef int32_t joint = tree.parent[cut], node = target, behind = cut
    memcpy(result, tree.parent, 4 * tree.size)
    if not is_below(tree, target, cut):
        result[sibling(tree, cut)] = tree.parent[joint]
        result[joint], result[target] = tree.parent[target], joint
        return
    # The root's side moves, so the path from the target up to the cut turns around.
    result[target] = cut
    while tree.parent[node] != cut:
        node = tree.parent[node]
        result[node], behind = behind, node
    result[sibling(tree, node)] = node


def all_moves(int32_t[::1] parents, bint spr, bint rooted):
    cdef int32_t[::1] children = np.empty(parents.shape[0], np.int32)
    cdef Tree tree = Tree(parents.shape[0], &parents[0], &children[0])
    cdef vector[int32_t] moves
    cdef int32_t cut, target
    with nogil:
        index_children(tree)
        for cut in range(tree.size):
            if spr:
                for target in range(tree.size):
                    if is_spr(tree, cut, target, rooted):
                        moves.push_back(cut)
                        moves.push_back(target)
            elif sibling(tree, up(tree, cut)) >= 0:
                moves.push_back(cut)
                moves.push_back(sibling(tree, up(tree, cut)))
    return np.array(moves, np.int32).reshape(-1, 2)


def moved(int32_t[::1] parents, const int32_t[:, ::1] moves):
    cdef int32_t[::1] children = np.empty(parents.shape[0], np.int32)
    cdef Tree tree = Tree(parents.shape[0], &parents[0], &children[0])
    result = np.empty((moves.shape[0], tree.size), np.int32)
    cdef int32_t[:, ::1] rows = result
    cdef Py_ssize_t row
    with nogil:
        index_children(tree)
        for row in range(moves.shape[0]):
            apply(tree, moves[row, 0], moves[row, 1], &rows[row, 0])
    return result


def moved_at_random(
    int32_t[::1] parents, Py_ssize_t count, bint spr, bint rooted, bint walk, uint64_t state
):
    cdef int32_t[::1] children = np.empty(parents.shape[0], np.int32)
    cdef Tree tree = Tree(parents.shape[0], &parents[0], &children[0])
    result = np.empty((count, tree.size), np.int32)
    cdef int32_t[:, ::1] rows = result
    cdef Py_ssize_t row
    cdef int32_t cut, target
    with nogil:
        for row in range(count):
            if walk or row == 0:
                index_children(tree)
            # A fixed share of all pairs counts, so rejection takes a few tries at any size.
            while True:
                cut = below(tree.size, &state)
                target = below(tree.size, &state) if spr else sibling(tree, up(tree, cut))
                if target >= 0 and (not spr or is_spr(tree, cut, target, rooted)):
                    break
            apply(tree, cut, target, &rows[row, 0])
            if walk:
                tree.parent = &rows[row, 0]
    return result
