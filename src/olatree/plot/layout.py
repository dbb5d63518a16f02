"""Where the nodes of one rooted tree stand, from the top of a picture to its bottom."""

import numpy as np

from olatree._base.arrays import Floats, Ints


class Layout:
    """For a parent array with each polytomy as one node. Leaves get the rows 0, 1, 2 and so on."""

    def __init__(self, parents: Ints) -> None:
        self.parents, self.n = parents, (len(parents) + 1) // 2
        self._children: list[list[int]] = [[] for _ in parents]
        for node, parent in enumerate(parents.tolist()):
            if parent >= 0:
                self._children[parent].append(node)
        self.root = 0
        while parents[self.root] >= 0:
            self.root = int(parents[self.root])
        self.arrange(np.zeros(len(parents)))

    def arrange(self, keys: Floats) -> None:
        """The children of each node come in the order of their keys."""
        key_of, rows, stack = keys.tolist().__getitem__, [0.0] * len(keys), [self.root]
        self.order: list[int] = []
        while stack:
            self.order.append(node := stack.pop())
            self._children[node].sort(key=key_of)
            stack += reversed(self._children[node])
        self.leaves = [node for node in self.order if node < self.n]
        for row, leaf in enumerate(self.leaves):
            rows[leaf] = row
        last_rows, gaps = rows[:], rows[:]
        for node in reversed(self.order):
            if children := self._children[node]:
                rows[node] = (rows[children[0]] + rows[children[-1]]) / 2
                last_rows[node], gaps[node] = last_rows[children[-1]], last_rows[children[-2]] + 0.5
        self.y: Floats = np.array(rows)
        self.gaps: Floats = np.array(gaps)  # before each node's last child, where no other node is

    def below(self, of_leaves: Floats) -> Floats:
        """For each node, the sum over its leaves."""
        sums, parents = np.pad(of_leaves, (0, self.n - 1)).tolist(), self.parents.tolist()
        for node in self.order[:0:-1]:
            sums[parents[node]] += sums[node]
        return np.array(sums, float)

    def from_root(self, of_edges: Floats) -> Floats:
        """For each node, the sum over the edges between it and the root."""
        sums, parents = of_edges.tolist(), self.parents.tolist()
        sums[self.root] = 0
        for node in self.order[1:]:
            sums[node] += sums[parents[node]]
        return np.array(sums, float)

    def sizes(self) -> Floats:
        return self.below(np.ones(self.n))

    def elbows(self, x: Floats, stem: float) -> Floats:
        """For each node of `order`, the three points of the edge from its parent."""
        nodes = np.array(self.order)
        parents = np.r_[self.root, self.parents[nodes[1:]]]
        x0, y0 = x[parents] - stem * (nodes == self.root), self.y[parents]
        return np.stack(
            [np.c_[x0, y0], np.c_[x0, self.y[nodes]], np.c_[x[nodes], self.y[nodes]]], 1
        )
