cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from ..trees.encoder cimport Encoder
from ..trees.slots cimport Place
from .names cimport NameTable
from .ordinary cimport BinaryTree, Tally, TaxonFinder
from .parser cimport Parser


@cython.final
cdef class DirectEncoder:
    cdef Parser parser
    cdef NameTable table
    cdef object meaning_array
    cdef const int32_t* meanings
    cdef Encoder rows
    cdef Py_ssize_t taxa, declared_taxa
    cdef bint is_suited
    cdef BinaryTree tree
    cdef TaxonFinder finder
    cdef vector[int32_t] path  # from the leaf that an unrooted tree hangs from, to the old root
    cdef readonly Tally tally

    cdef int read(self, Py_ssize_t row) except -1 nogil
    cdef int take(self, Py_ssize_t row) except -1 nogil
    cdef void number_leaves(self, const int32_t* taxa) noexcept nogil
    cdef void encode(self, Py_ssize_t row) noexcept nogil
    cdef Py_ssize_t encode_and_place(
        self, Py_ssize_t row, Place* places, int32_t* chosen
    ) except -1 nogil
    cdef inline int32_t slot_of(self, int32_t node) noexcept nogil
    cdef void turn_path(self, Place* places, int32_t side) noexcept nogil
