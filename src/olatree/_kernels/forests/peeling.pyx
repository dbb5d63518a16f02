"""Takes leaves off a set of trees, which builds a leaf order from its end.

Of two leaves that are sisters in every tree, one comes off for free: attached again, it would go
to a place on which all trees agree. Any other leaf costs one. A state is the set of leaves left.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from ..memory cimport address
from ..random cimport next_word

import numpy as np


@cython.final
cdef class Peeler:
    def __init__(self, const int32_t[:, ::1] parents, Py_ssize_t n, uint64_t seed):
        cdef Py_ssize_t t, i
        cdef Node* tree
        self.count, self.n, self.size = parents.shape[0], n, parents.shape[1] + 1
        self.whole.assign(self.count * self.size, Node(-1, 0, 0, -1))
        self.present.resize(n)
        for t in range(self.count):
            tree = &self.whole[t * self.size]
            for i in range(self.size - 1):
                tree[i].parent = parents[t, i] if parents[t, i] >= 0 else self.size - 1
                tree[tree[i].parent].degree += 1
                tree[tree[i].parent].children ^= i
            for i in range(n):
                tree[i].next_leaf = tree[tree[i].parent].next_leaf
                tree[tree[i].parent].next_leaf = i
        self.keys.resize(n)
        for i in range(n):
            self.keys[i] = next_word(&seed)

    cdef inline Node* edit(self, Node* node) noexcept nogil:
        if self.may_undo:
            self.changes.push_back(Change(node, node[0]))
        return node

    cdef void remove(self, int32_t leaf) noexcept nogil:
        cdef Py_ssize_t t
        cdef Node* tree
        cdef Node* parent
        self.present[leaf] = False
        self.key ^= self.keys[leaf]
        self.removed.push_back(leaf)
        for t in range(self.count):
            tree = &self.nodes[t * self.size]
            parent = self.edit(tree + tree[leaf].parent)
            parent.degree -= 1
            parent.children ^= leaf
            if parent.degree == 1:
                self.edit(tree + parent.children).parent = parent.parent
                self.edit(tree + parent.parent).children ^= tree[leaf].parent ^ parent.children
                if parent.children < self.n:
                    self.unsettled.push_back(parent.children)
                    tree[parent.children].next_leaf = tree[parent.parent].next_leaf
                    tree[parent.parent].next_leaf = parent.children

    cdef inline bint are_sisters(self, int32_t a, int32_t b) noexcept nogil:
        cdef Py_ssize_t t
        for t in range(self.count):
            if self.nodes[t * self.size + a].parent != self.nodes[t * self.size + b].parent:
                return False
        return True

    cdef int32_t common_sister(self, int32_t leaf) noexcept nogil:
        cdef Py_ssize_t t
        cdef int32_t other
        cdef Node* tree
        for t in range(self.count):
            tree = &self.nodes[t * self.size]
            if tree[tree[leaf].parent].degree == 2:
                other = tree[tree[leaf].parent].children ^ leaf
                return other if other < self.n and self.are_sisters(leaf, other) else -1
        other = self.nodes[self.nodes[leaf].parent].next_leaf
        while other >= 0:
            if self.present[other] and other != leaf and self.are_sisters(leaf, other):
                break
            other = self.nodes[other].next_leaf
        return other

    cdef void settle(self) noexcept nogil:
        """Take off all free leaves. The smaller sister stays, so equal states look alike."""
        cdef int32_t leaf, other
        while not self.unsettled.empty() and <Py_ssize_t>self.removed.size() < self.n - 1:
            leaf = self.unsettled.back()
            self.unsettled.pop_back()
            other = self.common_sister(leaf) if self.present[leaf] else -1
            if other >= 0:
                self.unsettled.push_back(min(leaf, other))
                self.remove(max(leaf, other))
        self.unsettled.clear()

    cdef void load(self, const uint8_t* state, bint may_undo) noexcept nogil:
        """Without a state, all leaves are there."""
        cdef int32_t leaf
        self.nodes = self.whole
        self.present.assign(self.n, True)
        self.removed.clear()
        self.key, self.may_undo = 0, False
        for leaf in range(self.n if state else 0):
            if not state[leaf]:
                self.remove(leaf)
        self.unsettled.clear()
        self.may_undo = may_undo

    cdef void undo(self, size_t removed) noexcept nogil:
        while not self.changes.empty():
            self.changes.back().node[0] = self.changes.back().before
            self.changes.pop_back()
        while self.removed.size() > removed:
            self.present[self.removed.back()] = True
            self.key ^= self.keys[self.removed.back()]
            self.removed.pop_back()

    def peel(self, const int32_t[::1] paid):
        cdef Py_ssize_t i
        with nogil:
            self.load(NULL, False)
            for i in range(self.n):
                self.unsettled.push_back(i)
            self.settle()
            for i in range(paid.shape[0]):
                if self.present[paid[i]] and <Py_ssize_t>self.removed.size() < self.n - 1:
                    self.remove(paid[i])
                    self.settle()
        return np.array(self.removed, np.int32)

    def try_each(self, const uint8_t[:, ::1] states):
        sizes = np.full((states.shape[0], self.n), self.n, np.int32)
        hashes = np.zeros((states.shape[0], self.n), np.uint64)
        cdef int32_t[:, ::1] left = sizes
        cdef uint64_t[:, ::1] keys = hashes
        cdef Py_ssize_t row
        cdef int32_t leaf
        cdef size_t removed
        with nogil:
            for row in range(states.shape[0]):
                self.load(&states[row, 0], True)
                removed = self.removed.size()
                for leaf in range(self.n):
                    if states[row, leaf]:
                        self.remove(leaf)
                        self.settle()
                        left[row, leaf], keys[row, leaf] = self.n - self.removed.size(), self.key
                        self.undo(removed)
        return sizes, hashes

    def advance(
        self, const uint8_t[:, ::1] states, const int64_t[::1] rows, const int64_t[::1] paid
    ):
        result = np.empty((rows.shape[0], self.n), np.uint8)
        cdef uint8_t* following = <uint8_t*>address(result)
        cdef Py_ssize_t i
        cdef size_t removed = 0
        with nogil:
            for i in range(rows.shape[0]):
                if i == 0 or rows[i] != rows[i - 1]:
                    self.load(&states[rows[i], 0], True)
                    removed = self.removed.size()
                self.remove(paid[i])
                self.settle()
                memcpy(following + i * self.n, self.present.data(), self.n)
                self.undo(removed)
        return result
