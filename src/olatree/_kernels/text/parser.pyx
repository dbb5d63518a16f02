"""Parses one Newick tree at a time into postorder arrays, and says what is wrong with bad text."""

cimport cython
from libc.math cimport NAN, isinf, isnan
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memchr, memset

from ..memory cimport allocate
from ..parallel cimport count_parts
from .lexing cimport (
    closing_quote, comment_end, count_byte, count_opens, ends_word, find_any, is_blank, is_digit,
    is_quote, line_end, parse_double, plain_number, skip_blanks, starts_with, word_end,
)
from .ordinary cimport is_worth_trying

from .. import Fault


cdef inline bint is_mark(const char* p) noexcept nogil:
    """Whether p is at a branch mark: PAML's #1, HyPhy's {Test} or jplace's {7}."""
    return p[0] == c'{' or (p[0] in b"#$" and is_digit(p[1]))


cdef inline const char* find(const char* p, const char* end, char wanted) noexcept nogil:
    return <const char*>memchr(p, wanted, end - p)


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
    def __init__(
        self, bytes text not None, const int64_t[:, ::1] spans, *, bint lengths, bint node_texts,
        Py_ssize_t max_name, Py_ssize_t max_leaves, bint unnamed_leaves=False, int threads=1,
        int level=2, Py_ssize_t part_bytes=2**19,
    ):
        cdef Py_ssize_t row, size, commas, longest = 0
        cdef const char* p
        self.text, self.spans, self.max_name, self.parsed_row = text, spans, max_name, -1
        self.base, self.unnamed_leaves = text, unnamed_leaves
        self.limit = self.base + len(text)
        self.threads, self.level, self.part_bytes = threads, level, part_bytes
        for row in range(spans.shape[0]):
            p, size = self.base + spans[row, 0], spans[row, 1] - spans[row, 0]
            longest = max(longest, size)
            if size > min(20_000, max_leaves):
                commas = count_byte(p, p + size, c',')
                # With their texts, inner nodes may turn out to be sampled ancestors.
                size = min(commas, max_leaves) + count_byte(p, p + size, c'(') * (1 + node_texts)
            self.max_nodes = max(self.max_nodes, size + 2)
        self.max_leaves, self.memory = max_leaves, []
        self.tree.children = <int32_t*>allocate(self.memory, 4 * self.max_nodes)
        self.tree.taxa = <int32_t*>allocate(self.memory, 4 * self.max_nodes)
        self.siblings = <int32_t*>allocate(self.memory, 4 * self.max_nodes, True)
        self.leaves = <Name*>allocate(self.memory, sizeof(Name) * self.max_nodes)
        self.unescaped = <char*>allocate(self.memory, longest + 1)
        if lengths and find(self.base, self.limit, c':'):
            self.tree.lengths = <double*>allocate(self.memory, 8 * self.max_nodes)
        if node_texts:
            self.texts = <NodeText*>allocate(self.memory, sizeof(NodeText) * self.max_nodes)
        self.ordinary.children, self.ordinary.lengths = self.tree.children, self.tree.lengths
        self.ordinary.leaves, self.ordinary.texts = self.leaves, self.texts
        self.ordinary.most_nodes, self.ordinary.most_leaves = self.max_nodes, max_leaves
        self.ordinary.most_name, self.ordinary.level = max_name, level
        self.ordinary.may_have_comments = threads > 1 and find(self.base, self.limit, c'[')

    cdef Text text_of(self, Py_ssize_t row) noexcept nogil:
        cdef const char* start = self.base + self.spans[row, 0]
        cdef const char* end = self.base + self.spans[row, 1]
        while end > start and is_blank((end - 1)[0]):
            end -= 1
        return Text(start, end, self.base, self.limit)

    cdef int parts_for(self, Py_ssize_t row) noexcept nogil:
        return count_parts(self.spans[row, 1] - self.spans[row, 0], self.part_bytes, self.threads)

    cdef int parse_ordinary(self, Py_ssize_t row) except -1 nogil:
        """Returns whether the tree is one for the fast path."""
        if self.level < 0 or not is_worth_trying(self.listed):
            return False
        if not self.ordinary.read(self.text_of(row), self.parts_for(row)):
            self.listed.declined += 1
            return False
        self.listed.taken += 1
        self.tree.size, self.leaf_count = self.ordinary.size, self.ordinary.leaf_count
        self.root_children = self.tree.children[self.tree.size - 1]
        self.root_length, self.parsed_row = self.ordinary.root_length, row
        self.seen |= (
            COMMENTS * self.ordinary.has_comments | LABELS * self.ordinary.has_labels
            | LENGTHS * self.ordinary.has_lengths | ONE_CHILD * self.ordinary.has_one_child
        )
        return True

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

    cdef const char* cut_braces(self, Name* name) except NULL nogil:
        """Take a mark such as {Test} off a name that ends in a brace. Returns the name's end."""
        cdef const char* end = name.start + name.size
        cdef const char* mark = find(name.start, end, c'{')
        if mark == NULL and find(self.base + self.spans[self.row, 0], end, c'{'):
            return self.fail(b"split_braces", name.start)
        if mark > name.start:
            name.size = mark - name.start
        return name.start + name.size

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
            if name.size and (after - 1)[0] == c'}':
                after = self.cut_braces(name)
            if p[0] == c'_' and p > self.base and (p - 1)[0] == c']':
                return self.fail(b"bracket_name", p)
            if p[0] == c'#' and has_hybrid_tag(p, after):
                return self.fail(b"network", p)
        if after[0] == c'{':
            self.seen |= LEAF_MARKS
        if name.size == 0 and (p == self.end or not self.unnamed_leaves):
            return self.fail(b"unfinished" if p == self.end else b"no_name", p)
        if name.size > self.max_name:
            return self.fail(b"long_name", p)
        if self.leaf_count == self.max_leaves:
            return self.fail(b"many_leaves", p)
        self.leaf_count += 1
        return after

    cdef const char* read_label(self, const char* p, Name* label) except NULL nogil:
        cdef const char* start = p
        if is_digit(p[0]):
            # Most labels are plain support values.
            self.seen |= LABELS
            p = word_end(p, self.end)
            if p[0] in b",):" and plain_number(start, p - start) >= 0:
                label[0] = Name(start, p - start)
                return p
        start = self.skip_filler(start)
        if is_quote(start[0]):
            p = self.read_quoted(start, label)
        elif start[0] == c'{':
            return start
        else:
            p = self.read_more_words(word_end(start, self.end))
            if has_hybrid_tag(start, p):
                return self.fail(b"network", start)
            label[0] = Name(start, p - start)
            if p > start and (p - 1)[0] == c'}':
                p = self.cut_braces(label)
        if p > start:
            self.seen |= LABELS
        return p

    cdef const char* skip_marks(self, const char* p) except NULL nogil:
        cdef const char* close
        p = self.skip_filler(p)
        while p < self.end and is_mark(p):
            self.seen |= MARKS
            if p[0] == c'{':
                close = find_any(p, self.end, c'}', c'(', c')', c'\n')
                if close == self.end or close[0] != c'}':
                    return self.fail(b"open_brace", p)
                p = self.skip_filler(close + 1)
            else:
                p = self.skip_filler(word_end(p, self.end))
        return p

    cdef const char* read_history(self, const char* start, double* length) except NULL nogil:
        """Add up a character history of SIMMAP: {state,length:state,length}."""
        cdef const char* p = start
        cdef double stay = 0
        self.seen |= HISTORIES
        length[0] = 0
        while p == start or p[0] == c':':
            p = find_any(p + 1, self.end, c',', c'}', c':', c')')
            if p[0] != c',':
                return self.fail(b"bad_history", start)
            p = parse_double(skip_blanks(p + 1, self.end), self.end, &stay)
            if p == NULL:
                return self.fail(b"bad_history", start)
            length[0] += stay
            p = skip_blanks(p, self.end)
        return p + 1 if p < self.end and p[0] == c'}' else self.fail(b"bad_history", start)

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
        after = self.read_history(p, length) if p[0] == c'{' else parse_double(p, self.end, length)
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

    cdef int parse(self, Py_ssize_t row) except -1 nogil:
        """Returns whether it had to, which it does not for the tree that it parsed last."""
        if row == self.parsed_row:
            return False
        cdef const char* start = self.base + self.spans[row, 0]
        cdef const char* p = start
        cdef const char* end = self.base + self.spans[row, 1]
        cdef const char* node_start
        cdef const char* name_start
        cdef const char* name_end
        cdef Name label
        cdef Postorder tree = self.tree
        cdef Py_ssize_t size = 0, depth = 0
        cdef int32_t children, opens
        cdef int32_t* siblings = self.siblings
        cdef double length
        cdef bint colons = False
        if self.parsed_row == -2:
            memset(siblings, 0, 4 * self.max_nodes)
        self.row, self.parsed_row, self.end = row, -2, end
        self.unescaped_end = self.unescaped
        if self.parse_ordinary(row):
            return True
        self.leaf_count, self.fractions = 0, False
        self.blank_name = self.decimal_tail = NULL
        # The byte at `end` is never Newick punctuation, so a match is always inside the span.
        while True:
            node_start = p
            while True:
                opens = count_opens(p, end)
                depth += opens
                p += opens
                node_start = p if opens else node_start
                if p >= end or not (p[0] in b"([" or is_blank(p[0])):
                    break
                p = self.skip_filler(p)
            name_start = p
            name_end = p = self.read_leaf(p)
            children, label = 0, Name(p, 0)
            while True:
                length = NAN
                if p[0] != c',' and p[0] != c')':
                    p = self.read_length(p, &length)
                if not isnan(length):
                    colons = True
                elif colons and not children and not self.decimal_tail:
                    if is_decimal_tail(start, name_start, name_end) and not find(name_end, p, c':'):
                        self.decimal_tail = name_start
                tree.children[size] = children
                if tree.lengths:
                    tree.lengths[size] = length
                if self.texts:
                    self.texts[size] = NodeText(node_start, p, label)
                size += 1
                siblings[depth] += 1
                if p[0] != c')' or depth == 0:
                    break
                children, siblings[depth] = siblings[depth], 0
                depth -= 1
                if children == 1:
                    self.seen |= ONE_CHILD
                    if name_start == self.blank_name:
                        self.fail(b"lone_blank_name", name_start)
                p += 1
                node_start = name_start = p
                label = Name(p, 0)
                if p[0] not in b",):":
                    p = self.read_label(p, &label)
            if p[0] != c',' or depth == 0:
                break
            p += 1

        if self.decimal_tail and not self.fractions:
            self.fail(b"decimal_comma", self.decimal_tail)
        if p < self.end and size == 1 and not depth and line_end(start, p) < p:
            self.fail(b"not_a_tree", start)
        if p < self.end:
            self.fail(b"unexpected" if depth else b"after_root", p)
        if depth:
            self.fail(b"unfinished", p)
        self.tree.size, self.parsed_row = size, row
        self.root_children, self.root_length = children, length
        return True
