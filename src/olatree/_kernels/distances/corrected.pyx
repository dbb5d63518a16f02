"""The corrected OLA distance of Markin and Anderson, with polytomies resolved jointly.

Two numberings meet here. A *real* node is a node of an input tree, polytomies whole. A *place* is
the edge above a node of the resolved tree: leaf i is place i, and node -i is place n + i.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t

from ..memory cimport address

import numpy as np


cdef struct Step:
    int32_t target  # the real node that the leaf goes above, or joins
    int32_t made  # the real node that this makes, or -1 if the leaf joins


cdef struct Resolution:
    const Step* steps
    int32_t* top  # by real node: the place above it
    int32_t* owner  # by place: the real node that it hangs from
    int32_t* newest  # by real node: the last of its records
    int32_t* records  # pairs of a place once owned and the record before; stale ones are skipped
    int32_t used


def steps(const int32_t[:, ::1] parents):
    cdef Py_ssize_t row, size = parents.shape[1], n = (size + 1) // 2
    result = np.zeros((parents.shape[0], n, 2), np.int32)
    cdef int32_t[:, :, ::1] out = result
    cdef int32_t[:, ::1] work = np.empty((3, size + 1), np.int32)
    cdef int32_t* parent = &work[0, 0]
    cdef int32_t* degree = &work[1, 0]
    cdef int32_t* children = &work[2, 0]  # their XOR
    cdef int32_t node, leaf, sister
    with nogil:
        for row in range(parents.shape[0]):
            work[1:, :] = 0
            for node in range(size):
                parent[node] = parents[row, node] if parents[row, node] >= 0 else size
                degree[parent[node]] += 1
                children[parent[node]] ^= node
            for leaf in range(n - 1, 0, -1):
                node = parent[leaf]
                degree[node] -= 1
                children[node] ^= leaf
                out[row, leaf, 0], out[row, leaf, 1] = node, -1
                if degree[node] == 1:
                    sister = children[node]
                    out[row, leaf, 0], out[row, leaf, 1] = sister, node
                    parent[sister] = parent[node]
                    children[parent[node]] ^= node ^ sister
    return result


cdef inline void own(Resolution* tree, int32_t place, int32_t node) noexcept nogil:
    tree.owner[place] = node
    if node >= 0:
        tree.records[2 * tree.used], tree.records[2 * tree.used + 1] = place, tree.newest[node]
        tree.newest[node] = tree.used
        tree.used += 1


@cython.final
cdef class Resolver:
    cdef Py_ssize_t n, count
    cdef list memory
    cdef Resolution* trees
    cdef uint8_t* counted  # by place
    cdef int32_t* places

    def __init__(self, Py_ssize_t count, Py_ssize_t n):
        cdef Py_ssize_t t
        self.n, self.count = n, count
        self.memory = [
            np.empty((count, sizeof(Resolution) // 8 + 1)), np.zeros(2 * n, np.uint8),
            np.zeros(n, np.int32), np.empty((count, 12 * n), np.int32),
        ]
        self.trees = <Resolution*>address(self.memory[0])
        self.counted = <uint8_t*>address(self.memory[1])
        self.places = <int32_t*>address(self.memory[2])
        for t in range(count):
            self.trees[t].top = <int32_t*>address(self.memory[3][t])
            self.trees[t].owner = self.trees[t].top + 2 * n
            self.trees[t].newest = self.trees[t].top + 4 * n
            self.trees[t].records = self.trees[t].top + 6 * n

    cdef inline int fit(self, Py_ssize_t leaf, int32_t place) noexcept nogil:
        """-1 unless all trees allow the place. Else, of how many polytomies it is the top."""
        cdef Py_ssize_t t
        cdef Step step
        cdef int tops = 0
        for t in range(self.count):
            step = self.trees[t].steps[leaf]
            if self.trees[t].top[step.target] == place:
                tops += step.made < 0
            elif step.made >= 0 or self.trees[t].owner[place] != step.target:
                return -1
        return -1 if self.counted[place] else tops

    cdef inline int32_t agreed_place(self, Py_ssize_t leaf) noexcept nogil:
        """An uncounted place that all trees allow, or -1. Tops are spared for later leaves."""
        cdef Py_ssize_t t
        cdef int32_t place, best = -1, record
        cdef int tops, fewest = self.count + 1
        cdef Resolution* tree = self.trees
        for t in range(self.count):
            if self.trees[t].steps[leaf].made >= 0:
                place = self.trees[t].top[self.trees[t].steps[leaf].target]
                return place if self.fit(leaf, place) >= 0 else -1
        place, record = tree.top[tree.steps[leaf].target], tree.newest[tree.steps[leaf].target]
        while True:
            tops = self.fit(leaf, place)
            if 0 <= tops < fewest:
                best, fewest = place, tops
            if fewest == 0 or record < 0:
                return best
            place, record = tree.records[2 * record], tree.records[2 * record + 1]

    cdef int32_t scan(self, bint polytomies) noexcept nogil:
        cdef Py_ssize_t t
        cdef int32_t leaf, node, place, below, total = 0, n = self.n
        cdef Resolution* tree
        cdef Step step
        for t in range(self.count):
            tree = &self.trees[t]
            tree.top[0], tree.owner[0], tree.used = 0, -1, 0
        for leaf in range(1, n):
            place = self.places[leaf] = self.agreed_place(leaf)
            self.counted[n + leaf] = place < 0
            total += place < 0
            for t in range(self.count):
                tree = &self.trees[t]
                step, tree.top[leaf] = tree.steps[leaf], leaf
                node = step.target if step.made < 0 else step.made
                below = tree.top[step.target]
                if step.made >= 0 or place == below:
                    tree.top[node] = n + leaf
                    if polytomies:
                        if step.made >= 0:
                            tree.newest[node] = -1
                        own(tree, n + leaf, tree.owner[below])
                        own(tree, below, node)
                else:
                    own(tree, n + leaf, node)
                if polytomies:
                    own(tree, leaf, node)
        return total

    def agreed_places(self, all_steps):
        cdef Py_ssize_t t
        for t in range(self.count):
            self.trees[t].steps = <Step*>address(all_steps) + t * self.n
        with nogil:
            self.scan(True)
        return self.memory[2].copy()

    def fill(self, a, b, bint polytomies, int32_t[:, :] out):
        cdef const Step* first = <Step*>address(a)
        cdef const Step* second = <Step*>address(b)
        cdef Py_ssize_t row, column
        with nogil:
            for row in range(out.shape[0]):
                for column in range(out.shape[1]):
                    self.trees[0].steps = first + row * self.n
                    self.trees[1].steps = second + column * self.n
                    out[row, column] = self.scan(polytomies)
