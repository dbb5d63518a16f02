"""Lists all the ways to build the parts of an agreement forest, as the columns of a program.

This is the table of the agreement subtree problem, taken as a flow (Olver et al. 2023). A *cell* is
a pair of nodes, one in each tree, that are the common ancestors of the leaves below both. Growing
parts flow up from the cells of single leaves. A column either *lifts* one from a cell to the next,
or *joins* two at a cell, which saves a cut. It uses the inner nodes that it passes.
"""

cimport cython
from libc.stdint cimport int32_t
from libcpp.utility cimport move
from libcpp.vector cimport vector

import numpy as np


cdef struct Cell:
    int32_t tops[2]


@cython.final
cdef class Columns:
    cdef int32_t n, size
    cdef const int32_t[:, ::1] parents
    cdef const int32_t[:, :, ::1] children
    cdef vector[Cell] cells  # by row. The first rows are those of the nodes, and are unused here.
    cdef vector[int32_t] starts, entries, lower_cells

    def __init__(self, const int32_t[:, ::1] parents, size_t most_entries, go_on):
        self.parents, self.size, self.n = parents, parents.shape[1], (parents.shape[1] + 1) // 2
        by_parent = np.argsort(parents, axis=1, kind="stable")[:, 1:].reshape(2, -1, 2)
        self.children = np.pad(by_parent, ((0, 0), (self.n, 0), (0, 0))).astype(np.int32, "C")
        self.cells.resize(2 * self.size)
        cdef vector[vector[int32_t]] tables  # by node of the first tree: the cell of each other one
        cdef int32_t node, side
        cdef size_t waiting = 0
        tables.resize(self.size)
        for node in range(self.n, self.size):
            with nogil:
                self.add_cells(node, tables)
            waiting += 1
            for side in range(2):
                waiting -= self.children[0, node, side] >= self.n
            if max(self.entries.size(), waiting * self.size // 8) > most_entries:
                raise MemoryError
            if node % 64 == 0 and not go_on():
                raise TimeoutError

    cdef int add_cells(self, int32_t u, vector[vector[int32_t]]& tables) except -1 nogil:
        cdef int32_t v, v1, v2, side, child, cell
        for side in range(2):
            child = v = self.children[0, u, side]
            if child < self.n:
                self.cells[child + self.size].tops = [child, child]
                tables[child].resize(self.size)
                while v >= 0:
                    tables[child][v], v = child + self.size, self.parents[1, v]
        tables[u].resize(self.size)
        cdef const int32_t* first = tables[self.children[0, u, 0]].data()
        cdef const int32_t* second = tables[self.children[0, u, 1]].data()
        cdef int32_t* own = tables[u].data()
        for v in range(self.size):
            v1, v2 = self.children[1, v, 0], self.children[1, v, 1]
            if not (first[v] and second[v]):
                own[v] = first[v] + second[v]
            elif not (own[v1] and own[v2]):
                own[v] = own[v1] + own[v2]
            else:
                own[v] = cell = self.cells.size()
                self.cells.resize(cell + 1)
                self.cells[cell].tops = [u, v]
                self.add_join(cell, first[v1], second[v2])
                self.add_join(cell, first[v2], second[v1])
                self.add_lift(cell, first[v])
                self.add_lift(cell, second[v])
                if own[v1] != first[v] and own[v1] != second[v]:
                    self.add_lift(cell, own[v1])
                if own[v2] != first[v] and own[v2] != second[v]:
                    self.add_lift(cell, own[v2])
        for side in range(2):
            tables[self.children[0, u, side]] = move(vector[int32_t]())
        return 0

    cdef int add_lift(self, int32_t cell, int32_t lower) except -1 nogil:
        self.start_column(cell, lower, lower)
        for tree in range(2):
            self.add_way_up(tree, self.cells[lower].tops[tree], self.cells[cell].tops[tree])
        return 0

    cdef int add_join(self, int32_t cell, int32_t left, int32_t right) except -1 nogil:
        if not (left and right):
            return 0
        self.start_column(cell, left, right)
        self.entries.push_back(right)
        for tree in range(2):
            self.add_way_up(tree, self.cells[left].tops[tree], self.cells[cell].tops[tree])
            self.entries.pop_back()  # The two ways meet at the top.
            self.add_way_up(tree, self.cells[right].tops[tree], self.cells[cell].tops[tree])
        return 0

    cdef int start_column(self, int32_t cell, int32_t left, int32_t right) except -1 nogil:
        self.starts.push_back(self.entries.size())
        self.entries.push_back(cell)
        self.entries.push_back(left)
        self.lower_cells.push_back(left)
        self.lower_cells.push_back(right)
        return 0

    cdef int add_way_up(self, int32_t tree, int32_t node, int32_t top) except -1 nogil:
        while node != top:
            node = self.parents[tree, node]
            self.entries.push_back(tree * self.size + node)
        return 0

    def arrays(self):
        lower = as_array(self.lower_cells).reshape(-1, 2)
        tops = np.array(<int32_t[:self.cells.size(), :2]><int32_t*>self.cells.data())
        return as_array(self.starts), as_array(self.entries), lower, tops


cdef as_array(vector[int32_t]& numbers):
    return np.array(<int32_t[:numbers.size()]>numbers.data())


def worst_cycles(
    const int32_t[:, ::1] firsts, const int32_t[:, ::1] uses, const double[::1] shares
):
    cdef int32_t size = firsts.shape[1], n = (size + 1) // 2, p, q, i, node, top
    partners, totals = np.zeros(size, np.int32), np.zeros(size)
    cdef int32_t[::1] partner_of = partners
    cdef double[::1] total_of = totals, up_to = np.empty(size), through = np.empty(size)
    cdef double total
    with nogil:
        for p in range(n, size):
            up_to[:], through[:] = 0, 0
            for i in range(uses.shape[0]):
                node, top = uses[i, 0], uses[i, 1]
                if node == p:
                    up_to[top] += shares[i]
                elif node >= size and firsts[0, p] <= top < p:
                    through[node - size] += shares[i]
            for q in range(n, size):
                up_to[q] += up_to[q - 1]
                total = through[q] + up_to[q - 1] - up_to[firsts[1, q] - 1]
                if total > total_of[p]:
                    partner_of[p], total_of[p] = q, total
    return partners, totals
