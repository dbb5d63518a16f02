cimport cython
from libc.stdint cimport int32_t

from ..trees.encoder cimport Encoder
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
    cdef readonly Tally tally

    cdef int read(self, Py_ssize_t row) except -1 nogil
    cdef int take(self, Py_ssize_t row) except -1 nogil
    cdef void number_leaves(self, Py_ssize_t row, const int32_t* taxa) noexcept nogil
    cdef void encode(self, Py_ssize_t row) noexcept nogil
