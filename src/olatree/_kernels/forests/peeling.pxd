cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp.vector cimport vector


cdef struct Node:
    int32_t parent
    int32_t degree
    int32_t children  # their XOR, which is the one child that is left when the others are gone
    int32_t next_leaf  # in the list of a node's leaves, past and present, which starts at the node


cdef struct Change:
    Node* node
    Node before


@cython.final
cdef class Peeler:
    cdef Py_ssize_t count, n, size
    cdef vector[Node] whole, nodes  # of all trees, each with a last node above its root
    cdef vector[uint8_t] present
    cdef vector[uint64_t] keys
    cdef vector[int32_t] removed, unsettled
    cdef vector[Change] changes
    cdef bint may_undo
    cdef uint64_t key  # of the state

    cdef inline Node* edit(self, Node* node) noexcept nogil
    cdef void remove(self, int32_t leaf) noexcept nogil
    cdef inline bint are_sisters(self, int32_t a, int32_t b) noexcept nogil
    cdef int32_t common_sister(self, int32_t leaf) noexcept nogil
    cdef void settle(self) noexcept nogil
    cdef void load(self, const uint8_t* state, bint may_undo) noexcept nogil
    cdef void undo(self, size_t removed) noexcept nogil
