"""Codes to other vector encodings and back. Ranges are checked by the caller."""

from libc.stdint cimport int32_t
from libcpp.queue cimport priority_queue

from .decode cimport decode

import numpy as np

from .. import Fault

# Phylo2Vec keeps the internal nodes in a list. A node made above a leaf goes to the front, and
# one made above another node goes right behind it. The entry of leaf i is then its sister, if
# that is a leaf, and otherwise i plus the sister's place in the list at that moment.


cdef void list_places(
    const int32_t* code, Py_ssize_t k, int32_t* behind, int32_t* place
) noexcept nogil:
    """The final place of each node -i in the list, counted from 1."""
    cdef Py_ssize_t i
    cdef int32_t node = 0, before
    behind[0] = place[0] = 0
    for i in range(1, k + 1):
        before = max(-code[i - 1], 0)
        behind[i], behind[before] = behind[before], i
    for i in range(1, k + 1):
        node = behind[node]
        place[node] = i


def phylo2vec_places(const int32_t[:, ::1] codes):
    cdef Py_ssize_t row, k = codes.shape[1]
    result = np.empty((codes.shape[0], k + 1), np.int32)
    cdef int32_t[:, ::1] places = result
    cdef int32_t[::1] behind = np.empty(k + 1, np.int32)
    with nogil:
        for row in range(codes.shape[0]):
            list_places(&codes[row, 0], k, &behind[0], &places[row, 0])
    return result[:, 1:] - 1


def to_phylo2vec(const int32_t[:, ::1] codes):
    cdef Py_ssize_t row, i, slot, k = codes.shape[1]
    result = np.empty((codes.shape[0], k), np.int32)
    cdef int32_t[:, ::1] vectors = result
    cdef int32_t[::1] place = np.empty(k + 1, np.int32)
    cdef int32_t[::1] counts = np.empty(k + 1, np.int32)  # a Fenwick tree over the places
    cdef int32_t entry
    with nogil:
        for row in range(codes.shape[0]):
            list_places(&codes[row, 0], k, &counts[0], &place[0])
            counts[:] = 0
            for i in range(1, k + 1):
                entry = codes[row, i - 1]
                if entry < 0:
                    slot, entry = place[-entry], i - 1
                    while slot:
                        entry += counts[slot]
                        slot &= slot - 1
                vectors[row, i - 1] = entry
                slot = place[i]
                while slot <= k:
                    counts[slot] += 1
                    slot += slot & -slot
    return result


cdef inline Py_ssize_t take_free(int32_t* counts, Py_ssize_t size, int32_t rank) noexcept nogil:
    """Take the free place with `rank` free ones before it, from a Fenwick tree of size 2**j."""
    cdef Py_ssize_t slot = 0, step = size >> 1
    cdef bint beyond
    while step:
        beyond = counts[slot + step] <= rank
        rank -= beyond * counts[slot + step]
        counts[slot + step] -= not beyond
        slot += beyond * step
        step >>= 1
    return slot + 1


def from_phylo2vec(const int32_t[:, ::1] vectors):
    cdef Py_ssize_t row, i, slot, k = vectors.shape[1], size = 2 << int(k).bit_length()
    result = np.empty((vectors.shape[0], k), np.int32)
    cdef int32_t[:, ::1] codes = result
    cdef int32_t[::1] counts = np.empty(size, np.int32)
    cdef int32_t[::1] listed = np.zeros(k + 2, np.int32), stack = np.zeros(k + 1, np.int32)
    cdef int32_t node, height
    with nogil:
        for row in range(vectors.shape[0]):
            for slot in range(size):
                counts[slot] = slot & -slot
            for i in range(k, 0, -1):
                listed[take_free(&counts[0], size, max(vectors[row, i - 1] - i + 1, 0))] = i
            # A node went in behind the nearest older node before it.
            height = 0
            for slot in range(1, k + 1):
                node = listed[slot]
                while stack[height] > node:
                    height -= 1
                codes[row, node - 1] = -stack[height] if height else vectors[row, node - 1]
                height += 1
                stack[height] = node
    return result


def to_hop(const int32_t[:, ::1] codes):
    cdef Py_ssize_t row, leaf, size, k = codes.shape[1]
    result = np.zeros((codes.shape[0], 2 * k + 2), np.int32)
    cdef int32_t[:, ::1] vectors = result
    cdef int32_t[::1] tops = np.empty(2 * k + 1, np.int32), children = np.empty(2 * k + 1, np.int32)
    cdef int32_t node
    with nogil:
        for row in range(codes.shape[0]):
            decode(&codes[row, 0], k, &tops[0], &children[0])
            size = 1
            for leaf in range(k + 1):
                node = tops[leaf]
                while node > k:
                    vectors[row, size] = node - k
                    size += 1
                    node = children[2 * (node - k) - 2]
                vectors[row, size] = leaf
                size += 1
    return result


def from_hop(const int32_t[:, ::1] vectors):
    cdef Py_ssize_t row, i, k = vectors.shape[1] // 2 - 1
    result = np.full((vectors.shape[0], k), k, np.int32)  # k marks a node that is still to come
    cdef int32_t[:, ::1] codes = result
    cdef int32_t[::1] stack = np.empty(k + 2, np.int32)
    cdef int32_t value, leaf, height
    for row in range(vectors.shape[0]):
        leaf = height = 0
        for i in range(1, 2 * k + 2):
            value = vectors[row, i]
            if value < leaf or (value and (codes[row, value - 1] == k) == (value == leaf)):
                raise Fault("misplaced", i, row)
            # A node's sister is the nearest older node below it on the segment, else the leaf.
            while height and stack[height] > value:
                codes[row, stack[height] - 1] = leaf if value == leaf else -value
                height -= 1
            if value == leaf:
                leaf += 1
            else:
                height += 1
                stack[height], codes[row, value - 1] = value, 0
    return result


def hop_distances(const int32_t[:, ::1] a, const int32_t[:, ::1] b, int32_t[:, :] out):
    cdef Py_ssize_t row, column, i, width = a.shape[1], n = width // 2
    cdef int32_t[::1] segment = np.empty(n, np.int32), place = np.empty(n, np.int32)
    cdef int32_t[::1] shared = np.empty(n + 1, np.int32), tails = np.empty(n + 1, np.int32)
    cdef int32_t leaf, value, count, longest, low, high
    with nogil:
        for row in range(out.shape[0]):
            leaf = 0
            segment[0] = -1
            for i in range(1, width):
                value = a[row, i]
                if value == leaf:
                    leaf += 1
                else:
                    segment[value], place[value] = leaf, i
            for column in range(out.shape[1]):
                leaf = count = longest = 0
                for i in range(1, width):
                    value = b[column, i]
                    shared[count] = place[value]
                    count += segment[value] == leaf
                    leaf += value == leaf
                # Segments come in the same order in both, so one longest increasing subsequence
                # of places is the sum of their longest common subsequences.
                for i in range(count):
                    low, high = 0, longest
                    if longest and tails[longest - 1] < shared[i]:
                        low = longest
                    while low < high:
                        if tails[(low + high) // 2] < shared[i]:
                            low = (low + high) // 2 + 1
                        else:
                            high = (low + high) // 2
                    tails[low] = shared[i]
                    longest += low == longest
                out[row, column] = n - 1 - longest


def to_matching(const int32_t[:, ::1] parents):
    cdef Py_ssize_t row, node, n = (parents.shape[1] + 1) // 2
    result = np.empty((parents.shape[0], n - 1, 2), np.int32)
    cdef int32_t[:, :, ::1] pairs = result
    cdef int32_t[::1] node_of = np.arange(2 * n, dtype=np.int32)
    cdef int32_t[:, ::1] numbered = np.empty((2 * n, 2), np.int32)  # each node's children
    cdef priority_queue[int32_t] ready  # the smaller number of each complete pair, negated
    cdef int32_t number, parent
    with nogil:
        for row in range(parents.shape[0]):
            numbered[:, :] = -1
            for number in range(2 * n - 1):
                if number >= n:
                    node = node_of[number] = parents[row, node_of[-ready.top()]]
                    ready.pop()
                    pairs[row, number - n, 0] = numbered[node, 0]
                    pairs[row, number - n, 1] = numbered[node, 1]
                parent = parents[row, node_of[number]]
                if parent >= 0 and numbered[parent, 0] < 0:
                    numbered[parent, 0] = number
                elif parent >= 0:
                    numbered[parent, 1] = number
                    ready.push(-numbered[parent, 0])
    return result


def from_matching(const int32_t[:, ::1] partners):
    cdef Py_ssize_t row, n = partners.shape[1] // 2 + 1
    result = np.full((partners.shape[0], 2 * n - 1), -1, np.int32)
    cdef int32_t[:, ::1] parents = result
    cdef priority_queue[int32_t] ready
    cdef int32_t number
    with nogil:
        for row in range(partners.shape[0]):
            for number in range(2 * n - 1):
                if number >= n:
                    parents[row, -ready.top()] = parents[row, partners[row, -ready.top()]] = number
                    ready.pop()
                if number < 2 * n - 2 and partners[row, number] < number:
                    ready.push(-partners[row, number])
    return result
