"""A random walk over the acyclic agreement forests of any trees, toward small ones.

A forest is taken off the trees as in `peeling`: a part shrinks to one leaf for free, and is then
paid for. A step holds some parts back, and pays for another leaf instead. If that lets a part that
was held back join a neighbour, the result is another forest of the same size.
"""

cimport cython
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from ..random cimport below
from .peeling cimport Node, Peeler

import numpy as np


cdef struct Part:
    int32_t size
    int32_t leaves  # their XOR
    bint is_held


@cython.final
cdef class Walker:
    cdef Peeler trees
    cdef int32_t n
    cdef uint64_t random
    cdef vector[int32_t] labels, best, joined, ready, held, candidates, with_sisters
    cdef vector[Part] parts
    cdef int32_t paid  # for the present forest
    cdef readonly int32_t count  # for the best

    def __init__(self, parents, const int32_t[::1] labels, uint64_t seed):
        cdef int32_t leaf
        self.n = self.paid = self.count = labels.shape[0]
        self.trees, self.random = Peeler(parents, self.n, 0), seed
        self.labels.assign(&labels[0], &labels[0] + self.n)
        self.joined.resize(self.n)
        with nogil:
            self.trees.load(NULL, False)
            for leaf in range(self.n):
                if self.trees.common_sister(leaf) >= 0:
                    self.with_sisters.push_back(leaf)
            self.step(0, self.n)

    def forest(self):
        return np.array(<int32_t[:self.n]>self.best.data())

    def walk(self, Py_ssize_t steps, int32_t goal):
        cdef bint may_grow
        with nogil:
            while steps > 0 and self.count > max(goal, 0):
                # A larger forest now and then leads on to small ones that no other step reaches.
                may_grow = below(2 * self.count + 10, &self.random) == 0
                self.step(1 + (below(8, &self.random) == 0), self.paid + may_grow)
                steps -= 1

    cdef inline int32_t any_of(self, vector[int32_t]& items) noexcept nogil:
        """Takes it out of the list."""
        cdef int32_t place = below(items.size(), &self.random), item = items[place]
        items[place] = items.back()
        items.pop_back()
        return item

    cdef inline void take_off(self, int32_t leaf, int32_t joined) noexcept nogil:
        cdef Part* part = &self.parts[self.labels[leaf]]
        self.trees.remove(leaf)
        self.joined[leaf], part.size, part.leaves = joined, part.size - 1, part.leaves ^ leaf
        self.list_if_ready(part)

    cdef inline void list_if_ready(self, const Part* part) noexcept nogil:
        if part.size == 1 and part.is_held:
            self.held.push_back(part.leaves)
        elif part.size == 1:
            self.ready.push_back(part.leaves)

    cdef inline bint is_alone(self, int32_t leaf) noexcept nogil:
        return self.parts[self.labels[leaf]].size == 1

    cdef inline bint is_over(self) noexcept nogil:
        return <int32_t>self.trees.removed.size() == self.n - 1

    cdef void settle(self) noexcept nogil:
        """Of two common sisters, one that is the last of its part goes, as that saves a part."""
        cdef int32_t leaf, other
        while not self.trees.unsettled.empty() and not self.is_over():
            leaf = self.trees.unsettled.back()
            self.trees.unsettled.pop_back()
            other = self.trees.common_sister(leaf) if self.trees.present[leaf] else -1
            if other < 0:
                continue
            if self.labels[leaf] != self.labels[other] and not self.is_alone(other):
                if self.is_alone(leaf) or below(2, &self.random):
                    leaf, other = other, leaf
            self.trees.unsettled.push_back(leaf)
            self.take_off(other, leaf)

    cdef int32_t present_one_of(self, vector[int32_t]& leaves) noexcept nogil:
        cdef int32_t leaf
        while not leaves.empty():
            leaf = self.any_of(leaves)
            if self.trees.present[leaf]:
                return leaf
        return -1

    cdef bint has_leaf_beside(self, int32_t leaf) noexcept nogil:
        cdef const Node* tree
        cdef Node parent
        cdef Py_ssize_t t
        for t in range(self.trees.count):
            tree = &self.trees.nodes[t * self.trees.size]
            parent = tree[tree[leaf].parent]
            if parent.degree > 2 or parent.children ^ leaf < self.n:
                return True
        return False

    cdef int32_t leaf_in_conflict(self) noexcept nogil:
        """Mostly one that has a leaf beside it in some tree, as the others seldom help."""
        cdef int32_t leaf, tries = 1 if below(4, &self.random) == 0 else 256
        if self.candidates.empty():
            for leaf in range(self.n):
                if self.trees.present[leaf]:
                    self.candidates.push_back(leaf)
        while True:
            leaf, tries = self.present_one_of(self.candidates), tries - 1
            if not tries or self.has_leaf_beside(leaf):
                return leaf
            self.candidates.push_back(leaf)

    cdef void start(self, int holds) noexcept nogil:
        cdef int32_t leaf, label
        self.trees.load(NULL, False)
        self.trees.unsettled = self.with_sisters
        self.parts.assign(self.paid + 1, Part(0, 0, False))
        self.ready.clear()
        self.held.clear()
        self.candidates.clear()
        for leaf in range(self.n):
            self.parts[self.labels[leaf]].size += 1
            self.parts[self.labels[leaf]].leaves ^= leaf
        for _ in range(holds):
            self.parts[below(self.paid + 1, &self.random)].is_held = True
        for label in range(self.paid + 1):
            self.list_if_ready(&self.parts[label])

    cdef void step(self, int changes, int32_t most) noexcept nogil:
        """With no changes, this makes a forest of any partition."""
        cdef int32_t leaf, paid = 0
        # The changes wait until nothing else can be paid for, or else come at a random time.
        cdef bint is_early = changes and below(4, &self.random) == 0
        cdef int32_t early = below(self.paid, &self.random) if is_early else -1
        self.start(changes and changes + below(2, &self.random))
        self.settle()
        while not self.is_over():
            if paid == most:
                return
            leaf = -1 if paid == early else self.present_one_of(self.ready)
            if leaf < 0 and not changes:
                leaf = self.present_one_of(self.held)
            if leaf < 0:
                leaf, changes = self.leaf_in_conflict(), max(changes - 1, 0)
            self.take_off(leaf, -1)
            self.settle()
            paid += 1
        self.paid = paid
        self.relabel()
        if paid <= self.count:
            self.count, self.best = paid, self.labels

    cdef void relabel(self) noexcept nogil:
        """The part that is left gets 0, and the others follow in the order of their attachment."""
        cdef int32_t index, leaf, label = 0
        self.labels.assign(self.n, 0)
        for index in range(self.n - 2, -1, -1):
            leaf = self.trees.removed[index]
            label += self.joined[leaf] < 0
            self.labels[leaf] = label if self.joined[leaf] < 0 else self.labels[self.joined[leaf]]
