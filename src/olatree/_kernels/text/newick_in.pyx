"""Parses Newick trees into postorder arrays, names their leaves and hands them to the encoder."""

cimport cython
from libc.math cimport NAN, isinf, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset, strlen

from ..memory cimport address
from ..trees.encoder cimport Encoder, Postorder
from .names cimport LOOKUP_BATCH, Name, NameTable
from .supports cimport annotated, bracketed, numbers_in_label
from .lexing cimport (
    closing_quote, comment_end, count_byte, count_opens, ends_word, is_blank, is_digit,
    is_quote, parse_double, plain_number, skip_blanks, starts_with, word_end,
)

import numpy as np

from .. import Fault


cpdef enum Seen:
    COMMENTS = 1
    LABELS = 2
    ONE_CHILD = 4
    BLANK_NAMES = 8
    LEAF_MARKS = 16
    LENGTHS = 32


cdef inline bint is_mark(const char* p) noexcept nogil:
    """Whether p is at one of PAML's branch marks, such as #1."""
    return p[0] in b"#$" and is_digit(p[1])


cdef bint has_hybrid_tag(const char* p, const char* end) noexcept nogil:
    while p < end and p[0] != c'#':
        p += 1
    if end - p > 4 and starts_with(p + 1, end, b"lgt"):
        return is_digit(p[4])
    return end - p > 2 and p[1] in b"HR" and is_digit(p[2])


cdef bint is_decimal_tail(const char* start, const char* p, const char* end) noexcept nogil:
    """Whether the leaf at p looks like the 25 of `:0,25`."""
    cdef const char* before = p - 2
    cdef double value
    if before <= start or (p - 1)[0] != c',' or not is_digit(p[0]) or not is_digit(before[0]):
        return False
    while before > start and (is_digit(before[0]) or before[0] in b"- "):
        before -= 1
    return before[0] in b":]" and parse_double(p, end, &value) == end


@cython.final
cdef class Parser:
    cdef bytes text
    cdef const char* base
    cdef const int64_t[:, ::1] spans
    cdef Py_ssize_t max_name, max_leaves, max_nodes
    cdef bytes support_keys
    cdef const char* keys
    cdef int support_position
    cdef list memory
    # The tree last parsed.
    cdef Py_ssize_t row, leaf_count
    cdef Py_ssize_t parsed_row  # -1 before the first tree, -2 after a fault
    cdef const char* end
    cdef Postorder tree
    cdef Name* leaves
    cdef int32_t* siblings  # the children so far at each depth; zero beyond the current one
    cdef char* unescaped
    cdef char* unescaped_end
    cdef const char* blank_name
    cdef const char* decimal_tail
    cdef bint fractions
    # Facts for the caller.
    cdef readonly int seen
    cdef readonly object root_children, root_lengths
    cdef int32_t* root_child_count
    cdef double* root_length

    def __init__(
        self, bytes text not None, const int64_t[:, ::1] spans, bint lengths,
        bytes support_keys, int support_position, Py_ssize_t max_name, Py_ssize_t max_leaves,
    ):
        cdef Py_ssize_t row, size, commas, longest = 0
        cdef const char* p
        self.text, self.spans, self.max_name, self.parsed_row = text, spans, max_name, -1
        self.base = text
        for row in range(spans.shape[0]):
            p, size = self.base + spans[row, 0], spans[row, 1] - spans[row, 0]
            longest = max(longest, size)
            if size > min(20_000, max_leaves):
                commas = count_byte(p, p + size, c',')
                size = min(commas, max_leaves) + count_byte(p, p + size, c'(')
            self.max_nodes = max(self.max_nodes, size + 2)
        self.memory = []
        self.tree.children = <int32_t*>self.allocate(4 * self.max_nodes)
        self.tree.taxa = <int32_t*>self.allocate(4 * self.max_nodes)
        self.siblings = <int32_t*>self.allocate(4 * self.max_nodes, np.zeros)
        self.leaves = <Name*>self.allocate(sizeof(Name) * self.max_nodes)
        self.unescaped = <char*>self.allocate(longest + 1)
        self.max_leaves = max_leaves
        if lengths and b":" in text:
            self.tree.lengths = <double*>self.allocate(8 * self.max_nodes)
        if support_keys is not None:
            self.support_keys, self.support_position = support_keys, support_position
            self.keys = support_keys
            self.tree.supports = <double*>self.allocate(8 * self.max_nodes)
        self.root_children = np.zeros(spans.shape[0], np.int32)
        self.root_lengths = np.zeros(spans.shape[0])
        self.root_child_count = <int32_t*>address(self.root_children)
        self.root_length = <double*>address(self.root_lengths)

    cdef void* allocate(self, Py_ssize_t size, make=np.empty) except NULL:
        block = make(size // 8 + 1)
        self.memory.append(block)
        return address(block)

    cdef const char* fail(self, const char* reason, const char* p) except NULL with gil:
        raise Fault(reason.decode(), p - self.base, self.row)

    cdef const char* skip_filler(self, const char* p) except NULL nogil:
        """Skip blanks and comments."""
        cdef const char* after
        while True:
            p = skip_blanks(p, self.end)
            if p[0] != c'[':
                return p
            after = comment_end(p, self.end, True)
            if after == NULL:
                return self.fail(b"open_comment", p)
            self.seen |= COMMENTS
            p = after

    cdef const char* read_quoted(self, const char* p, Name* name) except NULL nogil:
        cdef const char* close = closing_quote(p, self.end)
        cdef char quote = p[0]
        if close[0] != quote:
            return self.fail(b"open_quote", p)
        name.start = self.unescaped_end
        p += 1
        while p < close:
            if 0 <= p[0] < 32 and p[0] != c'\t':
                return self.fail(b"unexpected", p)
            self.unescaped_end[0] = p[0]
            self.unescaped_end += 1
            p += 2 if p[0] == quote else 1
        name.size = self.unescaped_end - name.start
        return close + 1

    cdef const char* read_more_words(self, const char* p) noexcept nogil:
        """Extend the unquoted word that ends at p over the words that follow on its line."""
        cdef const char* word
        while True:
            word = p
            while word[0] == c' ' and word < self.end:
                word += 1
            if word == p or ends_word(word[0]) or is_quote(word[0]) or is_mark(word):
                return p
            p = word_end(word, self.end)

    cdef inline const char* read_leaf(self, const char* p) except NULL nogil:
        cdef Name* name = &self.leaves[self.leaf_count]
        cdef const char* after
        if is_quote(p[0]):
            after = self.read_quoted(p, name)
        else:
            after = word_end(p, self.end)
            name[0] = Name(p, after - p)
            if after[0] == c' ':
                after = self.read_more_words(after)
                if after - p > name.size:
                    self.blank_name, name.size = p, after - p
                    self.seen |= BLANK_NAMES
                if is_mark(skip_blanks(after, self.end)):
                    self.seen |= LEAF_MARKS
            if p[0] == c'_' and p > self.base and (p - 1)[0] == c']':
                return self.fail(b"bracket_name", p)
            if p[0] == c'#' and has_hybrid_tag(p, after):
                return self.fail(b"network", p)
        if name.size == 0:
            return self.fail(b"unfinished" if p == self.end else b"no_name", p)
        if name.size > self.max_name:
            return self.fail(b"long_name", p)
        if self.leaf_count == self.max_leaves:
            return self.fail(b"many_leaves", p)
        self.leaf_count += 1
        return after

    cdef const char* skip_label(self, const char* p) except NULL nogil:
        cdef const char* start = p
        cdef Name unused
        if is_digit(p[0]):
            # Most labels are plain support values.
            self.seen |= LABELS
            p = word_end(p, self.end)
            if p[0] in b",):" and plain_number(start, p - start) >= 0:
                return p
        start = self.skip_filler(start)
        if is_quote(start[0]):
            p = self.read_quoted(start, &unused)
        else:
            p = self.read_more_words(word_end(start, self.end))
            if has_hybrid_tag(start, p):
                return self.fail(b"network", start)
        if p > start:
            self.seen |= LABELS
        return p

    cdef const char* skip_marks(self, const char* p) except NULL nogil:
        p = self.skip_filler(p)
        while is_mark(p):
            self.seen |= LABELS
            p = self.skip_filler(word_end(p, self.end))
        return p

    cdef inline const char* read_length(self, const char* p, double* length) except NULL nogil:
        """Read what follows a name or label, up to the next comma or parenthesis."""
        cdef const char* after
        if p[0] != c':':
            p = self.skip_marks(p)
            if p[0] != c':':
                return p
        p += 1
        if not is_digit(p[0]):
            p = self.skip_filler(p)
        after = parse_double(p, self.end, length)
        if after == NULL:
            after = p + 3 if starts_with(p, self.end, b"nan") else p
        elif isinf(length[0]):
            return self.fail(b"bad_length", p)
        else:
            self.seen |= LENGTHS
            if not self.fractions:
                self.fractions = count_byte(p, after, c'.') > 0
        if after[0] in b",)":
            return after
        if not (ends_word(after[0]) or is_mark(after)):
            return self.fail(b"bad_length", p)
        return self.skip_marks(after)

    cdef double read_support(self, const char* p, const char* end) except? -1 nogil:
        cdef double support = NAN
        cdef const char* key = self.keys
        if self.support_position >= 0:
            if numbers_in_label(p, end, max(self.support_position, 1), &support) > 1:
                if self.support_position == 0:
                    self.fail(b"several_supports", p)
        while isnan(support) and key[0]:
            support = annotated(p, end, key)
            key += strlen(key) + 1
        return bracketed(p, end) if isnan(support) and self.support_position == 0 else support

    cdef int parse(self, Py_ssize_t row) except -1 nogil:
        if row == self.parsed_row:
            return 0
        cdef const char* start = self.base + self.spans[row, 0]
        cdef const char* p = start
        cdef const char* end = self.base + self.spans[row, 1]
        cdef const char* node_text
        cdef Postorder tree = self.tree
        cdef Py_ssize_t size = 0, depth = 0
        cdef int32_t children, opens
        cdef int32_t* siblings = self.siblings
        cdef double length
        cdef bint colons = False
        if self.parsed_row == -2:
            memset(siblings, 0, 4 * self.max_nodes)
        self.row, self.parsed_row, self.end = row, -2, end
        self.leaf_count, self.unescaped_end, self.fractions = 0, self.unescaped, False
        self.blank_name = self.decimal_tail = NULL
        # The byte at `end` is never Newick punctuation, so a match is always inside the span.
        while True:
            while True:
                opens = count_opens(p, end)
                depth += opens
                p += opens
                if p >= end or not (p[0] in b"([" or is_blank(p[0])):
                    break
                p = self.skip_filler(p)
            node_text = p
            p = self.read_leaf(p)
            if colons and p[0] != c':' and not self.decimal_tail:
                if is_decimal_tail(start, node_text, p):
                    self.decimal_tail = node_text
            children = 0
            while True:
                length = NAN
                if p[0] != c',' and p[0] != c')':
                    p = self.read_length(p, &length)
                    colons = colons or not isnan(length)
                tree.children[size] = children
                if tree.lengths:
                    tree.lengths[size] = length
                if tree.supports:
                    tree.supports[size] = self.read_support(node_text, p) if children else NAN
                size += 1
                siblings[depth] += 1
                if p[0] != c')' or depth == 0:
                    break
                children, siblings[depth] = siblings[depth], 0
                depth -= 1
                if children == 1:
                    self.seen |= ONE_CHILD
                    if node_text == self.blank_name:
                        self.fail(b"lone_blank_name", node_text)
                p += 1
                node_text = p
                if p[0] not in b",):":
                    p = self.skip_label(p)
            if p[0] != c',' or depth == 0:
                break
            p += 1

        if self.decimal_tail and not self.fractions:
            self.fail(b"decimal_comma", self.decimal_tail)
        if p < self.end:
            self.fail(b"unexpected" if depth else b"after_root", p)
        if depth:
            self.fail(b"unfinished", p)
        self.tree.size, self.parsed_row = size, row
        self.root_child_count[row], self.root_length[row] = children, length
        return 0

    cdef Py_ssize_t name_leaves(
        self, NameTable table, const int32_t* meanings, uint8_t* present, Py_ssize_t taxa
    ) noexcept nogil:
        """Set each leaf's taxon. Returns how many taxa were found, or -1 if one is repeated."""
        cdef Py_ssize_t i = 0, found = 0
        cdef int32_t* taxon = self.tree.taxa
        cdef uint8_t repeated = 0
        if table is None:
            memcpy(taxon, meanings, 4 * taxa)
            memset(present, 1, taxa)
            return taxa
        while i < self.leaf_count:
            table.find(self.leaves + i, min(self.leaf_count - i, <int>LOOKUP_BATCH), taxon + i)
            i += LOOKUP_BATCH
        memset(present, 0, taxa)
        for i in range(self.leaf_count):
            if meanings and taxon[i] >= 0:
                taxon[i] = meanings[taxon[i]]
            if taxon[i] >= 0:
                repeated |= present[taxon[i]]
                present[taxon[i]] = 1
                found += 1
        return -1 if repeated else found

    def root(self, Py_ssize_t row):
        with nogil:
            self.parse(row)
        return self.root_child_count[row], self.root_length[row]

    def leaf_names(self, Py_ssize_t row):
        cdef Py_ssize_t i
        with nogil:
            self.parse(row)
        result = np.zeros(self.leaf_count + 1, np.int64)
        cdef int64_t[::1] offsets = result
        cdef char[::1] blob = np.empty(self.spans[row, 1] - self.spans[row, 0] + 1, np.int8)
        with nogil:
            for i in range(self.leaf_count):
                memcpy(&blob[offsets[i]], self.leaves[i].start, self.leaves[i].size)
                offsets[i + 1] = offsets[i] + self.leaves[i].size + 1
                blob[offsets[i + 1] - 1] = c'\n'
        return (&blob[0])[:offsets[self.leaf_count]], result

    def numbering(self, Py_ssize_t row):
        with nogil:
            self.parse(row)
        cdef Py_ssize_t i, count = self.leaf_count
        cdef int64_t number
        result = np.empty(count, np.int32)
        cdef int32_t[::1] values = result
        cdef uint64_t[::1] seen = np.zeros(count // 64 + 1, np.uint64)
        for i in range(count):
            number = plain_number(self.leaves[i].start, self.leaves[i].size)
            if not 0 <= number <= count or seen[number >> 6] >> (number & 63) & 1:
                return None
            seen[number >> 6] |= 1ULL << (number & 63)
            values[i] = number
        return None if seen[0] & seen[count >> 6] >> (count & 63) & 1 else result

    def shared(self, NameTable table, meanings, Py_ssize_t taxa):
        result = np.ones(taxa, np.bool_)
        cdef uint8_t* everywhere = <uint8_t*>address(result)
        cdef uint8_t* present = <uint8_t*>self.allocate(taxa)
        cdef const int32_t* meaning = <int32_t*>address(meanings)
        cdef Py_ssize_t row, i
        with nogil:
            for row in range(self.spans.shape[0]):
                self.parse(row)
                self.name_leaves(table, meaning, present, taxa)
                for i in range(taxa):
                    everywhere[i] &= present[i]
        return result

    def encode(self, NameTable table, meanings, Py_ssize_t taxa, bint rooted, bint prune):
        cdef Encoder encoder = Encoder(
            self.spans.shape[0], taxa, rooted, self.max_nodes,
            self.tree.lengths != NULL, self.tree.supports != NULL,
        )
        cdef uint8_t* present = <uint8_t*>self.allocate(taxa)
        cdef const int32_t* meaning = <int32_t*>address(meanings)
        cdef Py_ssize_t row, found
        with nogil:
            for row in range(self.spans.shape[0]):
                self.parse(row)
                found = self.name_leaves(table, meaning, present, taxa)
                if found != taxa or (self.leaf_count != taxa and not prune):
                    self.fail(b"other_taxa", self.base + self.spans[row, 0])
                encoder.encode(&self.tree, row)
        return encoder
