"""Takes ordinary binary trees straight from text to code. The loops are in binary_tree.h."""

cimport cython
from libc.stdint cimport int32_t

from ..memory cimport address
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
    def __init__(
        self, Parser parser not None, NameTable table not None, meanings, Encoder rows not None,
        Py_ssize_t declared_taxa,
    ):
        cdef Py_ssize_t number, trees = parser.spans.shape[0]
        cdef int32_t word
        self.parser, self.table, self.rows, self.meaning_array = parser, table, rows, meanings
        self.meanings, self.taxa = <int32_t*>address(meanings), rows.entries + 1 + rows.unrooted
        self.may_have_ancestors = self.taxa < declared_taxa
        self.is_suited = parser.level >= 0 and self.taxa <= min(MOST_TAXA, parser.max_leaves)
        if not self.is_suited:
            return
        self.finder.find, self.finder.table = find_taxon, <void*>self
        self.finder.remember_up_to(self.taxa if trees > 2 else 0)
        # Numbers skip the check of their size.
        for number in range(table.by_number.shape[0] if parser.max_name >= 8 else 0):
            word = table.by_number[number]
            if self.meanings and word >= 0:
                word = self.meanings[word]
            self.finder.by_number.push_back(word)

    cdef int read(self, Py_ssize_t row) except -1 nogil:
        cdef bint lengths = self.rows.first_row.lengths != NULL
        if not self.tree.read(self.parser.text_of(row), self.taxa, lengths, self.parser.level):
            return False
        if self.tree.leaves != self.taxa or self.tree.root_children > 2 + self.rows.unrooted:
            return False
        if self.may_have_ancestors and self.tree.tokens.has_labels:
            return False
        return self.tree.find_taxa(self.finder)

    cdef int encode(self, Py_ssize_t row) except -1 nogil:
        """Returns whether it did. A tree that the parser already holds is left to the encoder."""
        if not self.is_suited or row == self.parser.parsed_row or not is_worth_trying(self.tally):
            return False
        if not self.read(row):
            self.tally.declined += 1
            return False
        self.tally.taken += 1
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
        return True
