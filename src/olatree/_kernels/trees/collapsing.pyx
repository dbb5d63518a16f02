"""Contracts edges in the codes themselves. Nodes have their index (see `numbering`).

The nodes that contracted edges hold together are a polytomy. The earliest keeps its sister, and
each later one is joined to the one before. A leaf that was attached above any of them is attached
above the latest so far.
"""

from libc.math cimport NAN, isnan
from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from ..memory cimport address
from .decode cimport decode, index_of

import numpy as np


cdef struct Node:
    int32_t top  # of its polytomy, or itself
    int32_t label  # of a top: that of the latest node of its polytomy so far, or 0
    double* first_length  # where the length of its first child goes
    double own_first_length  # of a top
    double handed_down


cdef struct Work:
    Py_ssize_t k
    Node* nodes
    int32_t* children
    int32_t* queue


cdef void find_tops(Work work, int32_t root, const uint8_t* unreal) noexcept nogil:
    """Fills the queue with the inner nodes, each after its parent. No branch is on the shape."""
    cdef Py_ssize_t i, edge, size = 1, k = work.k
    cdef int32_t node, child, is_inside
    work.queue[0] = work.nodes[root].top = root
    for i in range(k):
        node = work.queue[i]
        for edge in range(2 * (node - k - 1), 2 * (node - k)):
            child = work.queue[size] = work.children[edge]
            size += child > k
            is_inside = -((child > k) & unreal[edge])
            work.nodes[child].top = child ^ ((child ^ work.nodes[node].top) & is_inside)


cdef void write_code(Work work, const int32_t* old, int32_t* code, uint8_t* joined) noexcept nogil:
    cdef Py_ssize_t i, k = work.k
    cdef Node* top
    cdef int32_t sister
    for i in range(2 * k + 1):
        work.nodes[i].label = i if i <= k else 0
    for i in range(k):
        top = &work.nodes[work.nodes[k + 1 + i].top]
        sister = work.nodes[work.nodes[index_of(old[i], k)].top].label
        joined[i] = top.label != 0
        code[i] = top.label | (sister & (<int32_t>joined[i] - 1))
        top.label = -i - 1


cdef void hand_down(Work work, double* lengths, uint8_t* grown) noexcept nogil:
    """Add the length of each contracted edge to those below it."""
    cdef Py_ssize_t i, edge, k = work.k
    cdef int32_t node, child
    cdef double extra
    for i in range(k):
        node = work.queue[i]
        extra = 0 if work.nodes[node].top == node else work.nodes[node].handed_down
        for edge in range(2 * (node - k - 1), 2 * (node - k)):
            child = work.children[edge]
            work.nodes[child].handed_down = extra + (0 if isnan(lengths[edge]) else lengths[edge])
            grown[child] = abs(lengths[edge] + extra - lengths[edge]) > 0
            if extra:  # Adding 0 would turn -0 into 0.
                lengths[edge] += extra


cdef void move_lengths(
    Work work, const uint8_t* joined, double* lengths, bint has_stem
) noexcept nogil:
    """A child of a polytomy takes the place of the highest edge that has the same founder."""
    cdef Py_ssize_t i, column, k = work.k
    cdef Node* node
    cdef double* places[2]
    cdef double first[2]
    cdef bint has_any = has_stem
    for i in range(k):
        node, column = &work.nodes[work.queue[i]], work.queue[i] - k - 1
        places[0], places[1] = node.first_length, &node.own_first_length
        places[0] = places[node.top == work.queue[i]]
        places[0][0] = lengths[2 * column]
        work.nodes[work.children[2 * column]].first_length = places[0]
        work.nodes[work.children[2 * column + 1]].first_length = &lengths[2 * column + 1]
    for i in range(k):
        first[0], first[1] = work.nodes[work.nodes[k + 1 + i].top].own_first_length, NAN
        lengths[2 * i] = first[joined[i]]
        has_any |= not isnan(lengths[2 * i]) or not isnan(lengths[2 * i + 1])
    for i in range(k if has_any else 0):
        first[0], first[1] = lengths[2 * i], 0
        lengths[2 * i] = first[joined[i]]


def collapse(
    const int32_t[:, ::1] old, unreal, lengths, const double[:] stems, bint keep_depths, labels
):
    cdef Py_ssize_t row, i, rows = old.shape[0], k = old.shape[1], size = 2 * k + 1
    results = np.empty((rows, k), np.int32), np.empty((rows, k), np.bool_)
    cdef int32_t* code = <int32_t*>address(results[0])
    cdef uint8_t* joined = <uint8_t*>address(results[1])
    cdef const uint8_t* marks = <uint8_t*>address(unreal)
    cdef double* pairs = <double*>address(lengths)
    cdef int32_t* new_labels = <int32_t*>address(labels)
    lengthened = np.zeros((rows, size), np.bool_)
    cdef uint8_t* grown = <uint8_t*>address(lengthened)
    cdef vector[Node] nodes = vector[Node](size)
    cdef vector[int32_t] children = vector[int32_t](size), queue = vector[int32_t](size)
    cdef Work work = Work(k, nodes.data(), children.data(), queue.data())
    with nogil:
        for row in range(rows):
            find_tops(work, decode(&old[row, 0], k, work.queue, work.children), marks + 2 * k * row)
            write_code(work, &old[row, 0], code + k * row, joined + k * row)
            if pairs and keep_depths:
                hand_down(work, pairs + 2 * k * row, grown + size * row)
            if pairs:
                move_lengths(work, joined + k * row, pairs + 2 * k * row, not isnan(stems[row]))
            for i in range(size if new_labels else 0):
                new_labels[size * row + i] = work.nodes[i].label
    return *results, lengthened
