"""Takes parsed Newick trees, names their leaves and hands them to the encoder."""

cimport cython
from libc.math cimport NAN, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset, strlen

from ..memory cimport address, allocate
from ..trees.encoder cimport Encoder, Postorder
from ..trees.slots cimport Place, find_slots
from .ancestors cimport add_ancestors, mark_declared_ancestors, mark_one_child_ancestors
from .annotations cimport BEFORE_COLON, Collector, Owner
from .lexing cimport plain_number
from .names cimport LOOKUP_BATCH, Name, NameTable
from .parser cimport ANCESTORS, ONE_CHILD, NodeText, Parser
from .supports cimport annotated, bracketed, field_of_label, numbers_in_label

import numpy as np


cdef double first_annotated(const NodeText* text, const char* keys) noexcept nogil:
    cdef double value = NAN
    while isnan(value) and keys[0]:
        value = annotated(text.start, text.end, keys)
        keys += strlen(keys) + 1
    return value


@cython.final
cdef class Batch:
    cdef readonly Parser parser
    cdef readonly object root_children, root_lengths
    cdef int32_t* root_child_count
    cdef double* root_length
    # Where supports are found.
    cdef const char* keys_before_label
    cdef const char* keys_after_label
    cdef int support_position
    # Which inner nodes are taxa.
    cdef bint one_child_ancestors
    cdef NameTable declared_words
    cdef const int32_t* declared_meanings
    cdef Py_ssize_t declared_count
    cdef uint8_t* marks
    # What gathers the values on the nodes.
    cdef Collector collector
    cdef Place* places
    cdef int32_t* stack

    def __init__(self, Parser parser not None):
        self.parser = parser
        self.root_children = np.zeros(parser.spans.shape[0], np.int32)
        self.root_lengths = np.zeros(parser.spans.shape[0])
        self.root_child_count = <int32_t*>address(self.root_children)
        self.root_length = <double*>address(self.root_lengths)

    def find_supports(self, bytes keys_before_label, int position, bytes keys_after_label):
        cdef Parser parser = self.parser
        parser.memory += [keys_before_label, keys_after_label]
        self.keys_before_label, self.keys_after_label = keys_before_label, keys_after_label
        self.support_position = position
        parser.tree.supports = <double*>allocate(parser.memory, 8 * parser.max_nodes)

    def find_one_child_ancestors(self):
        self.one_child_ancestors = True
        self.marks = <uint8_t*>allocate(self.parser.memory, self.parser.max_nodes)

    def find_declared_ancestors(self, NameTable words not None, meanings, Py_ssize_t taxa):
        self.parser.memory.append(meanings)
        self.declared_words, self.declared_count = words, taxa
        self.declared_meanings = <int32_t*>address(meanings)
        self.marks = <uint8_t*>allocate(self.parser.memory, self.parser.max_nodes + taxa)

    def collect_into(self, Collector collector not None):
        self.collector = collector
        self.places = <Place*>allocate(self.parser.memory, sizeof(Place) * self.parser.max_nodes)
        self.stack = <int32_t*>allocate(self.parser.memory, 4 * self.parser.max_nodes)

    cdef int collect(self, Py_ssize_t row, Py_ssize_t taxa, bint rooted) except -1 nogil:
        cdef const Postorder* tree = &self.parser.tree
        cdef const NodeText* text
        cdef const Place* place
        cdef Py_ssize_t node
        find_slots(tree, taxa, not rooted, self.places, self.stack)
        for node in range(tree.size):
            text, place = &self.parser.texts[node], &self.places[node]
            self.collector.at_root = node == tree.size - 1
            self.collector.owner = Owner(
                row, node, place.node, place.edge, place.turned, tree.children[node] == 0,
                tree.lengths[node] if tree.lengths else NAN,
            )
            if text.label.size:
                self.collector.add_label(text.label)
            self.collector.scan(text.start, text.end, BEFORE_COLON)
        return 0

    cdef int load(self, Py_ssize_t row) except -1 nogil:
        cdef Py_ssize_t node, ancestors = 0
        if not self.parser.parse(row):
            return 0
        self.root_child_count[row] = self.parser.root_children
        self.root_length[row] = self.parser.root_length
        if self.parser.leaf_count < self.declared_count:
            ancestors = mark_declared_ancestors(
                self.parser, self.declared_words, self.declared_meanings, self.declared_count,
                self.marks + self.parser.max_nodes, self.marks,
            )
        elif self.one_child_ancestors and self.parser.seen & ONE_CHILD:
            ancestors = mark_one_child_ancestors(self.parser, self.marks)
        if ancestors:
            add_ancestors(self.parser, self.marks, ancestors)
            self.parser.seen |= ANCESTORS
        cdef double* supports = self.parser.tree.supports
        for node in range(self.parser.tree.size if supports else 0):
            supports[node] = NAN
            if self.parser.tree.children[node]:
                supports[node] = self.support_of(&self.parser.texts[node])
        return 0

    cdef double support_of(self, const NodeText* text) except? -1 nogil:
        cdef double support = first_annotated(text, self.keys_before_label)
        if isnan(support) and self.support_position > 0:
            support = field_of_label(text.label, self.support_position)
        elif isnan(support) and self.support_position == 0:
            if numbers_in_label(text.label, &support) > 1:
                self.parser.fail(b"several_supports", text.start)
        if isnan(support):
            support = first_annotated(text, self.keys_after_label)
        if isnan(support) and self.support_position == 0:
            support = bracketed(text.start, text.end)
        return support

    def inner_labels(self, Py_ssize_t row):
        cdef Name label
        self.load(row)
        labels = {}
        for node in range(self.parser.tree.size):
            label = self.parser.texts[node].label
            if label.size:
                labels[label.start[:label.size].decode("utf-8", "replace")] = (
                    self.parser.tree.children[node]
                )
        return labels

    cdef Py_ssize_t name_leaves(
        self, NameTable table, const int32_t* meanings, uint8_t* present, Py_ssize_t taxa
    ) noexcept nogil:
        """Set each leaf's taxon. Returns how many taxa were found, or -1 if one is repeated."""
        cdef Py_ssize_t i = 0, found = 0, leaves = self.parser.leaf_count
        cdef int32_t* taxon = self.parser.tree.taxa
        cdef uint8_t repeated = 0
        if table is None:
            memcpy(taxon, meanings, 4 * taxa)
            memset(present, 1, taxa)
            return taxa
        while i < leaves:
            table.find(self.parser.leaves + i, min(leaves - i, <int>LOOKUP_BATCH), taxon + i)
            i += LOOKUP_BATCH
        memset(present, 0, taxa)
        for i in range(leaves):
            if meanings and taxon[i] >= 0:
                taxon[i] = meanings[taxon[i]]
            if taxon[i] >= 0:
                repeated |= present[taxon[i]]
                present[taxon[i]] = 1
                found += 1
        return -1 if repeated else found

    def root(self, Py_ssize_t row):
        with nogil:
            self.load(row)
        return self.root_child_count[row], self.root_length[row]

    def leaf_names(self, Py_ssize_t row):
        cdef Py_ssize_t i, size = self.parser.spans[row, 1] - self.parser.spans[row, 0]
        with nogil:
            self.load(row)
        result = np.zeros(self.parser.leaf_count + 1, np.int64)
        cdef int64_t[::1] offsets = result
        cdef char[::1] blob = np.empty(size + 1, np.int8)
        with nogil:
            for i in range(self.parser.leaf_count):
                memcpy(&blob[offsets[i]], self.parser.leaves[i].start, self.parser.leaves[i].size)
                offsets[i + 1] = offsets[i] + self.parser.leaves[i].size + 1
                blob[offsets[i + 1] - 1] = c'\n'
        return (&blob[0])[:offsets[self.parser.leaf_count]], result

    def numbering(self, Py_ssize_t row):
        with nogil:
            self.load(row)
        cdef Py_ssize_t i, count = self.parser.leaf_count
        cdef int64_t number
        result = np.empty(count, np.int32)
        cdef int32_t[::1] values = result
        cdef uint64_t[::1] seen = np.zeros(count // 64 + 1, np.uint64)
        for i in range(count):
            number = plain_number(self.parser.leaves[i].start, self.parser.leaves[i].size)
            if not 0 <= number <= count or seen[number >> 6] >> (number & 63) & 1:
                return None
            seen[number >> 6] |= 1ULL << (number & 63)
            values[i] = number
        return None if seen[0] & seen[count >> 6] >> (count & 63) & 1 else result

    def shared(self, NameTable table, meanings, Py_ssize_t taxa):
        result = np.ones(taxa, np.bool_)
        cdef uint8_t* everywhere = <uint8_t*>address(result)
        cdef uint8_t* present = <uint8_t*>allocate(self.parser.memory, taxa)
        cdef const int32_t* meaning = <int32_t*>address(meanings)
        cdef Py_ssize_t row, i
        with nogil:
            for row in range(self.parser.spans.shape[0]):
                self.load(row)
                self.name_leaves(table, meaning, present, taxa)
                for i in range(taxa):
                    everywhere[i] &= present[i]
        return result

    def encode(self, NameTable table, meanings, Py_ssize_t taxa, bint rooted, bint prune):
        cdef Encoder encoder = Encoder(
            self.parser.spans.shape[0], taxa, rooted, self.parser.max_nodes,
            self.parser.tree.lengths != NULL, self.parser.tree.supports != NULL,
        )
        cdef uint8_t* present = <uint8_t*>allocate(self.parser.memory, taxa)
        cdef const int32_t* meaning = <int32_t*>address(meanings)
        cdef Py_ssize_t row, found
        with nogil:
            for row in range(self.parser.spans.shape[0]):
                self.load(row)
                found = self.name_leaves(table, meaning, present, taxa)
                if found != taxa or (self.parser.leaf_count != taxa and not prune):
                    self.parser.fail(b"other_taxa", self.parser.base + self.parser.spans[row, 0])
                encoder.encode(&self.parser.tree, row)
                if self.places:
                    self.collect(row, taxa, rooted)
        return encoder
