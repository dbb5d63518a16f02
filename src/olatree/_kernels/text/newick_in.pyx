"""Takes parsed Newick trees, names their leaves and hands them to the encoder."""

cimport cython
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memset
from libcpp.string cimport string
from libcpp.vector cimport vector

from ..memory cimport address, allocate
from ..parallel cimport run_parts
from ..trees.encoder cimport Encoder, Postorder
from ..trees.slots cimport Place, find_slots
from .ancestors cimport (
    add_ancestors, mark_declared_ancestors, mark_one_child_ancestors, taxon_named,
)
from .annotations cimport BEFORE_COLON, Collector, Owner
from .direct cimport DirectEncoder
from .lexing cimport comment_end, count_byte, find_any, is_quote, plain_number
from .names cimport LOOKUP_BATCH, Name, NameTable, name_at
from .ordinary cimport DistinctNames, NodeText, number_of
from .parser cimport ANCESTORS, COMMENTS, ONE_CHILD, Parser
from .ranking cimport Ranker, rank_names

import numpy as np


cdef Py_ssize_t count_leaves(const char* p, const char* end) noexcept nogil:
    """By the commas outside comments. It is -1 where quotes or braces may hide some."""
    cdef Py_ssize_t leaves = 1
    cdef const char* stop
    while True:
        stop = find_any(p, end, c'[', c"'", c'"', c'{')
        leaves += count_byte(p, stop, c',')
        if stop == end:
            return leaves
        p = comment_end(stop, end, True) if stop[0] == c'[' else NULL
        if p == NULL:
            return -1


cdef struct Numbering:
    const Name* names
    const char* limit
    int32_t* values
    Py_ssize_t count
    int parts


cdef void number_part(void* job, int part) noexcept nogil:
    cdef Numbering own = (<Numbering*>job)[0]
    cdef Py_ssize_t i
    for i in range(own.count * part // own.parts, own.count * (part + 1) // own.parts):
        own.values[i] = number_of(own.names[i], own.limit)


@cython.final
cdef class Batch:
    cdef readonly Parser parser
    cdef readonly object root_children, root_lengths, is_usual
    cdef readonly bytes kept_names
    cdef int32_t* root_child_count
    cdef double* root_length
    # Which inner nodes are taxa.
    cdef bint one_child_ancestors
    cdef NameTable declared_words
    cdef const int32_t* declared_meanings
    cdef Py_ssize_t declared_count
    cdef uint8_t* marks
    cdef int64_t* last_visits  # of each declared taxon
    cdef int64_t visits
    # What gathers the values on the nodes.
    cdef Collector collector
    cdef Place* places
    cdef int32_t* stack
    cdef readonly DirectEncoder direct

    def __init__(self, Parser parser not None):
        self.parser = parser
        self.root_children = np.zeros(parser.spans.shape[0], np.int32)
        self.root_lengths = np.zeros(parser.spans.shape[0])
        self.root_child_count = <int32_t*>address(self.root_children)
        self.root_length = <double*>address(self.root_lengths)

    def find_one_child_ancestors(self):
        self.one_child_ancestors = True
        self.marks = <uint8_t*>allocate(self.parser.memory, self.parser.max_nodes)

    def find_declared_ancestors(self, NameTable words not None, meanings, Py_ssize_t taxa):
        self.parser.memory.append(meanings)
        self.declared_words, self.declared_count = words, taxa
        self.declared_meanings = <int32_t*>address(meanings)
        self.marks = <uint8_t*>allocate(self.parser.memory, self.parser.max_nodes)
        self.last_visits = <int64_t*>allocate(self.parser.memory, 8 * taxa, True)

    def collect_into(self, Collector collector not None):
        self.collector, room = collector, self.parser.max_nodes + 1
        self.places = <Place*>allocate(self.parser.memory, sizeof(Place) * room)
        self.stack = <int32_t*>allocate(self.parser.memory, 4 * self.parser.max_nodes)

    cdef int collect(self, Py_ssize_t row, Py_ssize_t taxa, bint rooted) except -1 nogil:
        """From the tree that the parser has."""
        cdef bint everywhere = self.parser.seen & COMMENTS
        cdef Py_ssize_t node, count = 0
        find_slots(&self.parser.tree, taxa, not rooted, self.places, self.stack)
        for node in range(self.parser.tree.size):
            self.stack[count] = node
            count += everywhere | (self.parser.texts[node].label.size > 0)
        return self.collect_at(row, self.stack, count)

    cdef int collect_at(
        self, Py_ssize_t row, const int32_t* nodes, Py_ssize_t count
    ) except -1 nogil:
        cdef const Postorder* tree = &self.parser.tree
        cdef const NodeText* text
        cdef const Place* place
        cdef bint in_text, has_comments = self.parser.seen & COMMENTS
        cdef Py_ssize_t i, node
        for i in range(count):
            node = nodes[i]
            text, place = &self.parser.texts[node], &self.places[node]
            self.collector.at_root = node == tree.size - 1
            self.collector.owner = Owner(
                row, node, place.node, place.edge, place.rank, place.turned, place.merged,
                tree.children[node] == 0, tree.lengths[node] if tree.lengths else NAN,
            )
            if text.label.size:
                # A label with a quote in it has been copied out of the text.
                in_text = text.start <= text.label.start < text.end
                self.collector.add_label(
                    text.label, not in_text or is_quote((text.label.start - 1)[0])
                )
            if has_comments:
                self.collector.scan(text.start, text.end, BEFORE_COLON)
        if row == 0:
            self.collector.expect(self.like_first())
        return 0

    cdef Py_ssize_t like_first(self) noexcept nogil:
        """How many trees like the first the text has room for."""
        cdef Py_ssize_t rows = self.parser.spans.shape[0], start = self.parser.spans[0, 0]
        cdef Py_ssize_t size = self.parser.spans[0, 1] - start + 1
        return min(rows, 2 * (self.parser.spans[rows - 1, 1] - start) // size)

    cdef int load(self, Py_ssize_t row) except -1 nogil:
        cdef Py_ssize_t ancestors = 0
        if not self.parser.parse(row):
            return 0
        self.root_child_count[row] = self.parser.root_children
        self.root_length[row] = self.parser.root_length
        if self.parser.leaf_count < self.declared_count:
            self.visits += 1
            ancestors = mark_declared_ancestors(
                self.parser, self.declared_words, self.declared_meanings, self.last_visits,
                self.visits, self.marks,
            )
        elif self.one_child_ancestors and self.parser.seen & ONE_CHILD:
            ancestors = mark_one_child_ancestors(self.parser, self.marks)
        if ancestors:
            add_ancestors(self.parser, self.marks, ancestors)
            self.parser.seen |= ANCESTORS
        return 0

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
        cdef int32_t number
        if plain_number(self.parser.leaves.start, self.parser.leaves.size) < 0:
            return None
        result = np.empty(count, np.int32)
        cdef int32_t[::1] values = result
        cdef Numbering job
        job.names, job.values, job.count = self.parser.leaves, &values[0], count
        job.limit, job.parts = self.parser.limit, self.parser.parts_for(row)
        if self.parser.unescaped_end != self.parser.unescaped:
            job.limit = NULL  # Names that were in quotes lie outside the text.
        with nogil:
            run_parts(job.parts, number_part, &job)
        cdef uint64_t[::1] seen = np.zeros(count // 64 + 1, np.uint64)
        for i in range(count):
            number = values[i]
            if not 0 <= number <= count or seen[number >> 6] >> (number & 63) & 1:
                return None
            seen[number >> 6] |= 1ULL << (number & 63)
        return None if seen[0] & seen[count >> 6] >> (count & 63) & 1 else result

    def shared(self, NameTable table, meanings, Py_ssize_t taxa):
        result = np.ones(taxa, np.bool_)
        cdef uint8_t* everywhere = <uint8_t*>address(result)
        cdef uint8_t* present = <uint8_t*>allocate(self.parser.memory, taxa)
        cdef const int32_t* meaning = <int32_t*>address(meanings)
        cdef Py_ssize_t row, i
        cdef bint has_others = False
        with nogil:
            for row in range(self.parser.spans.shape[0]):
                self.load(row)
                i = self.name_leaves(table, meaning, present, taxa)
                has_others |= i != self.parser.leaf_count
                for i in range(taxa):
                    everywhere[i] &= present[i]
        return result, has_others

    def distinct_leaves(self):
        cdef DistinctNames found
        cdef Parser parser = self.parser
        cdef Py_ssize_t row, leaves = 0
        cdef const char* low
        found.expect(parser.max_nodes)
        parser.ordinary.reads_lengths = False  # The pass that encodes the trees checks them.
        try:
            with nogil:
                for row in range(parser.spans.shape[0]):
                    self.load(row)
                    leaves += parser.leaf_count
                    low = parser.base if parser.unescaped_end == parser.unescaped else NULL
                    found.add(parser.leaves, parser.leaf_count, low, parser.tree.taxa)
        finally:
            parser.ordinary.reads_lengths, parser.parsed_row = True, min(parser.parsed_row, -1)
        return b"\n".join([*<list>found.names, b""]), leaves

    def leaf_counts(self):
        cdef Py_ssize_t row, leaves
        cdef const char* base = self.parser.base
        cdef const int64_t[:, ::1] spans = self.parser.spans
        cdef bint may_have_ancestors
        result = np.empty(spans.shape[0], np.int64)
        cdef int64_t[::1] counts = result
        with nogil:
            for row in range(spans.shape[0]):
                leaves = count_leaves(base + spans[row, 0], base + spans[row, 1])
                may_have_ancestors = self.one_child_ancestors or leaves < self.declared_count
                if leaves < 0 or may_have_ancestors or leaves > self.parser.max_leaves:
                    self.load(row)
                    leaves = self.parser.leaf_count
                counts[row] = leaves
        return result

    cdef Encoder new_encoder(self, Py_ssize_t taxa, bint rooted, bint partial):
        encoder = Encoder(
            self.parser.spans.shape[0], taxa, rooted, self.parser.max_nodes,
            self.parser.tree.lengths != NULL, partial,
        )
        self.direct = DirectEncoder(self.parser, encoder, self.declared_count)
        return encoder

    cdef int refuse(self, const char* reason, Py_ssize_t row) except -1 nogil:
        self.parser.fail(reason, self.parser.base + self.parser.spans[row, 0])
        return 0

    cdef int load_direct(self, Py_ssize_t row) except -1 nogil:
        if not self.direct.take(row):
            return False
        self.root_child_count[row] = self.direct.tree.root_children
        self.root_length[row] = self.direct.tree.root_length
        return True

    cdef int encode_direct(self, Py_ssize_t row) except -1 nogil:
        if self.places == NULL:
            self.direct.encode(row)
            return 0
        return self.collect_at(
            row, self.stack, self.direct.encode_and_place(row, self.places, self.stack)
        )

    def encode(
        self, NameTable table, meanings, Py_ssize_t taxa, *, bint rooted, bint prune, bint partial
    ):
        cdef Encoder encoder = self.new_encoder(taxa, rooted, partial)
        cdef uint8_t* present = <uint8_t*>allocate(self.parser.memory, taxa)
        cdef const int32_t* meaning = <int32_t*>address(meanings)
        cdef Py_ssize_t row, found
        cdef bint has_others
        if table is not None:
            self.direct.find_taxa_in(table, meanings)
        with nogil:
            for row in range(self.parser.spans.shape[0]):
                if table is not None and self.load_direct(row):
                    self.encode_direct(row)
                    continue
                self.load(row)
                encoder.parts = self.parser.parts_for(row)
                found = self.name_leaves(table, meaning, present, taxa)
                has_others = found != self.parser.leaf_count and not prune
                if found < 0 or has_others or (found < taxa and not partial):
                    self.refuse(b"other_taxa", row)
                if not partial:
                    encoder.encode(&self.parser.tree, row)
                elif not encoder.encode_partial(&self.parser.tree, row):
                    self.refuse(b"few_taxa", row)
                if self.places:
                    self.collect(row, taxa, rooted)
        return encoder

    cdef bint holds_just(self, NameTable taxa, uint8_t* present) noexcept nogil:
        """Whether the leaves are these taxa, to the letter. If so, each has its number."""
        cdef Py_ssize_t i, count = taxa.offsets.shape[0] - 1
        cdef const Name* leaves = self.parser.leaves
        if self.parser.leaf_count != count or self.name_leaves(taxa, NULL, present, count) != count:
            return False
        for i in range(count):
            if memcmp(leaves[i].start, taxa.name(self.parser.tree.taxa[i]).start, leaves[i].size):
                return False
        return True

    def encode_anonymous(
        self, Py_ssize_t taxa, *, bint rooted, str order, bytes declared, offsets, bint keep_names,
        bint repeats=False, NameTable usual=None,
    ):
        cdef Encoder encoder = self.new_encoder(taxa, rooted, True)
        cdef bint as_written = order == "file", natural = order == "natural"
        cdef const char* names = <const char*>declared if declared else NULL
        cdef const int64_t* starts = <int64_t*>address(offsets)
        cdef uint8_t* present = <uint8_t*>allocate(self.parser.memory, taxa)
        cdef Name* leaves = self.parser.leaves
        cdef int32_t* ranks = self.parser.tree.taxa
        cdef Py_ssize_t row, i, count
        cdef int32_t taxon
        cdef Ranker work
        cdef vector[Name] ranked
        cdef string kept
        cdef bint is_direct
        self.is_usual = np.zeros(self.parser.spans.shape[0], np.bool_)
        cdef uint8_t* is_usual = <uint8_t*>address(self.is_usual)
        with nogil:
            for row in range(self.parser.spans.shape[0]):
                is_direct = self.load_direct(row)
                if not is_direct:
                    self.load(row)
                count = self.parser.leaf_count
                if count > taxa:
                    self.refuse(b"grown", row)
                for i in range(count if names else 0):
                    taxon = taxon_named(self.declared_words, self.declared_meanings, leaves[i])
                    if taxon >= 0:
                        leaves[i] = name_at(names, starts, taxon)
                self.parser.parsed_row = -1  # Its names must not be translated twice.
                is_usual[row] = usual is not None and self.holds_just(usual, present)
                if as_written and not is_usual[row]:
                    for i in range(count):
                        ranks[i] = i
                elif not (is_usual[row] or rank_names(leaves, count, natural, &work, ranks)):
                    if not repeats:
                        self.refuse(b"other_taxa", row)
                if keep_names and not is_usual[row]:
                    ranked.resize(count)
                    for i in range(count):
                        ranked[ranks[i]] = leaves[i]
                    for i in range(count):
                        kept.append(ranked[i].start, <size_t>ranked[i].size)
                        kept.push_back(c'\n')
                if is_direct:
                    self.direct.number_leaves(ranks)
                    self.encode_direct(row)
                    continue
                if not encoder.encode_partial(&self.parser.tree, row):
                    self.refuse(b"few_taxa", row)
                if self.places:
                    self.collect(row, taxa, rooted)
        self.kept_names = kept
        return encoder
