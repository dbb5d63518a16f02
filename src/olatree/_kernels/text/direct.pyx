"""Takes ordinary binary trees straight from text to code. The loops are in binary_tree.h."""

cimport cython
from libc.math cimport NAN
from libc.stdint cimport int32_t
from libc.string cimport memset

from ..memory cimport address
from ..trees.encoder cimport Row
from .ancestors cimport taxon_named
from .names cimport Name
from .ordinary cimport is_worth_trying
from .parser cimport COMMENTS, LABELS, LENGTHS

# Beyond this, taking leaves off misses the cache more than the encoder's branches cost.
cdef Py_ssize_t MOST_TAXA = 100_000


cdef int32_t find_taxon(void* owner, Name name) noexcept nogil:
    if name.size > (<DirectEncoder>owner).parser.max_name:
        return -1
    return taxon_named((<DirectEncoder>owner).table, (<DirectEncoder>owner).meanings, name)


@cython.final
cdef class DirectEncoder:
    def __init__(self, Parser parser not None, Encoder rows not None, Py_ssize_t declared_taxa):
        self.parser, self.rows, self.declared_taxa = parser, rows, declared_taxa
        self.taxa = rows.entries + 1 + rows.unrooted
        self.is_suited = parser.level >= 0 and self.taxa <= min(MOST_TAXA, parser.max_leaves)

    def find_taxa_in(self, NameTable table not None, meanings):
        cdef Py_ssize_t number
        cdef int32_t word
        self.table, self.meaning_array, self.meanings = table, meanings, <int32_t*>address(meanings)
        if not self.is_suited:
            return
        self.finder.find, self.finder.table = find_taxon, <void*>self
        self.finder.remember_up_to(self.taxa if self.parser.spans.shape[0] > 2 else 0)
        # Numbers skip the check of their size.
        for number in range(table.by_number.shape[0] if self.parser.max_name >= 8 else 0):
            word = table.by_number[number]
            if self.meanings and word >= 0:
                word = self.meanings[word]
            self.finder.by_number.push_back(word)

    cdef int take(self, Py_ssize_t row) except -1 nogil:
        """Returns whether it took the tree. Without a table, the parser then has its leaves."""
        if not self.is_suited or row == self.parser.parsed_row or not is_worth_trying(self.tally):
            return False
        cdef bint is_taken = self.read(row)
        self.tally.taken += is_taken
        self.tally.declined += not is_taken
        return is_taken

    cdef int read(self, Py_ssize_t row) except -1 nogil:
        cdef bint lengths = self.rows.first_row.lengths != NULL
        cdef int32_t leaf
        if not self.tree.read(self.parser.text_of(row), self.taxa, lengths, self.parser.level):
            return False
        cdef bint may_have_ancestors = self.tree.leaves < self.declared_taxa
        if may_have_ancestors and self.tree.tokens.has_labels:
            return False
        if self.tree.root_children > 2 + self.rows.unrooted:
            return False
        if self.table is not None:
            return self.tree.leaves == self.taxa and self.tree.find_taxa(self.finder)
        self.parser.row, self.parser.parsed_row = row, min(self.parser.parsed_row, -1)
        self.parser.leaf_count = self.tree.leaves
        for leaf in range(self.tree.leaves):
            self.parser.leaves[leaf] = self.tree.name(leaf)
            if self.parser.leaves[leaf].size > self.parser.max_name:
                return False
        return True

    cdef void number_leaves(self, Py_ssize_t row, const int32_t* taxa) noexcept nogil:
        """The leaves are the first taxa, in this order, and the others are absent."""
        cdef Row first = self.rows.first_row
        cdef Py_ssize_t i, k = self.rows.entries, leaves = self.tree.leaves
        cdef Py_ssize_t start = row * k + k - (self.taxa - leaves), stop = row * k + k
        for i in range(leaves):
            self.tree.set_taxon(i, taxa[i])
        memset(self.rows.held + row * self.taxa, True, leaves)
        memset(self.rows.held + row * self.taxa + leaves, False, self.taxa - leaves)
        memset(first.code + start, 0, 4 * (stop - start))
        for i in range(2 * start, 2 * stop if first.lengths else 0):
            first.lengths[i] = NAN

    cdef void encode(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t first = row * self.rows.entries
        cdef double* pairs = self.rows.first_row.lengths
        cdef double stem = self.tree.encode(
            not self.rows.unrooted, self.rows.first_row.code + first,
            pairs + 2 * first if pairs else NULL,
        )
        if pairs:
            self.rows.stem[row] = stem
        self.parser.seen |= (
            COMMENTS * self.tree.tokens.has_comments | LABELS * self.tree.tokens.has_labels
            | LENGTHS * (self.tree.tokens.length_count > 0)
        )
