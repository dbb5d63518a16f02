"""Takes ordinary binary trees straight from text to code. The loops are in binary_tree.h."""

cimport cython
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy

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
    def __init__(self, Parser parser not None, Encoder rows not None, Py_ssize_t declared_taxa):
        self.parser, self.rows, self.declared_taxa = parser, rows, declared_taxa
        self.taxa = self.tree.all_taxa = rows.entries + 1 + rows.unrooted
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
            self.tree.by_number.push_back(word)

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
        cdef bint may_lack_taxa = self.rows.held != NULL
        cdef int32_t leaf
        if not self.tree.read(self.parser.text_of(row), self.taxa, lengths, self.parser.level):
            return False
        cdef bint may_have_ancestors = self.tree.leaves < self.declared_taxa
        if may_have_ancestors and self.tree.tokens.has_labels:
            return False
        if self.tree.root_children > 2 + self.rows.unrooted:
            return False
        if self.table is not None:
            if self.tree.leaves < self.taxa and not may_lack_taxa:
                return False
            return self.tree.find_taxa(self.finder)
        self.parser.row, self.parser.parsed_row = row, min(self.parser.parsed_row, -1)
        self.parser.leaf_count = self.tree.leaves
        for leaf in range(self.tree.leaves):
            self.parser.leaves[leaf] = self.tree.name(leaf)
            if self.parser.leaves[leaf].size > self.parser.max_name:
                return False
        return True

    cdef void number_leaves(self, const int32_t* taxa) noexcept nogil:
        cdef int32_t leaf
        for leaf in range(self.tree.leaves):
            self.tree.set_taxon(leaf, taxa[leaf])

    cdef void encode(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t first = row * self.rows.entries
        cdef double* pairs = self.rows.first_row.lengths
        cdef int32_t taxon, taxa = self.taxa
        cdef uint8_t* held = self.rows.held
        for taxon in range(taxa if held else 0):
            held[row * taxa + taxon] = self.tree.has(taxon)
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

    cdef Py_ssize_t encode_and_place(
        self, Py_ssize_t row, Place* places, int32_t* chosen
    ) except -1 nogil:
        """Also lists the nodes that may have values, and counts them. Each gets its text and
        length as from the parser, and its place as from `find_slots`."""
        cdef Py_ssize_t i, count = 0, size = self.tree.tokens.nodes
        cdef int32_t node = self.tree.first_leaf() if self.rows.unrooted else -1, side = -1
        cdef bint everywhere = self.tree.tokens.has_comments
        self.parser.tree.size, self.parser.parsed_row = size, min(self.parser.parsed_row, -1)
        if self.tree.length:
            memcpy(self.parser.tree.lengths, self.tree.length, 8 * size)
        self.path.clear()
        while node >= 0:
            self.path.push_back(node)
            side = self.tree.sibling[node] if self.tree.parent[node] >= 0 else side
            node = self.tree.parent[node]
        self.encode(row)
        for i in range(size if everywhere or self.tree.tokens.has_labels else 0):
            chosen[count] = i
            count += everywhere | (not self.tree.tokens.is_leaf(i))
        for i in range(count):
            node = chosen[i]
            self.parser.texts[node] = self.tree.tokens.text_of(node)
            self.parser.tree.children[node] = 0 if self.tree.tokens.is_leaf(node) else 2
            places[node].node = places[node].edge = self.slot_of(node)
            places[node].turned = places[node].merged = places[node].rank = 0
        if self.rows.unrooted:
            self.turn_path(places, side)
        return count

    cdef inline int32_t slot_of(self, int32_t node) noexcept nogil:
        cdef int32_t label = self.tree.label[node]
        return label + (self.taxa + self.rows.entries if label < 0 else <int>self.rows.unrooted)

    cdef void turn_path(self, Place* places, int32_t side) noexcept nogil:
        """On the path, each edge now belongs to the node that was above it. `side` is the root's
        child that is off the path."""
        cdef int32_t i, top = self.path.size() - 1
        cdef int32_t anchor = self.path[0], last = self.path[top - 1], root = self.path[top]
        for i in range(1, top):
            places[self.path[i]].edge = self.slot_of(self.path[i + 1] if i + 1 < top else side)
            places[self.path[i]].turned = True
        places[anchor].node = places[anchor].edge = self.tree.label[anchor] + 1  # as any leaf
        places[root].edge = -1
        if self.tree.root_children == 3:
            places[root].node = self.slot_of(root + 1)
            return
        places[root].node, places[root].rank = -1, 1
        places[root].merged = places[last].merged = places[side].merged = True
        if last == anchor:
            places[side].edge, places[side].rank = places[anchor].edge, 1
        else:
            places[last].rank = 1
