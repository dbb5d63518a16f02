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
    cdef Py_ssize_t taxa
    cdef bint is_suited, may_have_ancestors
    cdef BinaryTree tree
    cdef TaxonFinder finder
    cdef readonly Tally tally

    cdef int read(self, Py_ssize_t row) except -1 nogil
    cdef int encode(self, Py_ssize_t row) except -1 nogil
