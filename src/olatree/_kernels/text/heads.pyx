"""Reads what stands before each tree, and the words of NEXUS commands."""

from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport NAN, isfinite, isnan
from libc.stdint cimport int8_t, int64_t
from libc.string cimport memchr
from libcpp.vector cimport vector

from .lexing cimport (
    after_remark, after_tree_name, closing_quote, comment_end, find_any, is_blank, is_digit,
    is_quote, parse_double, skip_blanks, starts_with,
)

import numpy as np

from .. import Fault


cpdef enum Kind:
    EMPTY, COMMAND, TREE, BAD_WEIGHT


cdef struct Head:
    Kind kind
    int8_t tag
    double weight
    double promised  # trees, by a line of counts
    const char* name
    const char* name_end
    const char* body


cdef void read_tag(const char* p, const char* end, Head* head) noexcept nogil:
    """Take [&R], [&U] or [&W weight] from the comment text between `[&` and `]`."""
    cdef double divisor = 1
    p = skip_blanks(p, end)
    cdef char letter = p[0] | 32
    if p == end or memchr(p, c'=', end - p):
        return
    if letter in b"ru" and skip_blanks(p + 1, end) == end:
        head.tag = 1 if letter == c'r' else -1
    elif letter == c'w' and (is_blank(p[1]) or is_digit(p[1])):
        p = parse_double(skip_blanks(p + 1, end), end, &head.weight)
        if p and skip_blanks(p, end)[0] == c'/':
            p = parse_double(skip_blanks(skip_blanks(p, end) + 1, end), end, &divisor)
        head.weight /= divisor
        if not (p and skip_blanks(p, end) == end and isfinite(head.weight) and head.weight >= 0):
            head.kind = BAD_WEIGHT


cdef const char* skip_tags(const char* p, const char* end, Head* head) noexcept nogil:
    cdef const char* after
    while True:
        p = skip_blanks(p, end)
        after = comment_end(p, end, True) if p < end and p[0] == c'[' else NULL
        if after == NULL:
            return p
        if p[1] == c'&':
            read_tag(p + 2, after - 1, head)
        p = after


cdef const char* after_counts(const char* start, const char* end, Head* head) noexcept nogil:
    """Skip the line of counts that PHYLIP and PAML put first. The second one counts the trees."""
    cdef const char* p = start
    cdef double counts[2]
    while p < end and (is_digit(p[0]) or p[0] in b" \t"):
        p += 1
    if not (start < p < end and p[0] in b"\r\n" and skip_blanks(p, end) < end):
        return start
    start = parse_double(skip_blanks(start, p), p, &counts[0])
    if start and parse_double(skip_blanks(start, p), p, &counts[1]):
        head.promised += counts[1]
    return p


cdef void read_tie_weight(const char* p, const char* end, Head* head) noexcept nogil:
    """PHYLIP ends each of several equally good trees with its share, as in (a,b,c)[0.5000]."""
    cdef double weight
    while end > p and is_blank((end - 1)[0]):
        end -= 1
    if end == p or (end - 1)[0] != c']':
        return
    cdef const char* comment = <const char*>memchr(p, c'[', end - p)
    if comment == NULL or parse_double(skip_blanks(comment + 1, end), end, &weight) != end - 1:
        return
    cdef bint has_point = memchr(comment, c'.', end - comment) != NULL
    while comment > p and is_blank((comment - 1)[0]):
        comment -= 1
    if comment > p and (comment - 1)[0] == c')' and has_point and 0 < weight <= 1:
        head.weight = weight


cdef void read_newick_head(const char* p, const char* end, Head* head) noexcept nogil:
    head.body = NULL
    while p != head.body:
        head.body = skip_tags(p, end, head)
        p = after_counts(after_remark(head.body, end), end, head)
    if p == end:
        head.kind = EMPTY
        return
    head.name, head.name_end = p, after_tree_name(p, end)
    if head.name_end > p:
        head.body = skip_tags(find_any(head.name_end, end, c'(', c'[', c'(', c'['), end, head)
    if isnan(head.weight):
        read_tie_weight(head.body, end, head)


cdef void read_nexus_head(const char* p, const char* end, Head* head) noexcept nogil:
    p = skip_tags(p, end, head)
    if p < end and p[0] == c'#' and starts_with(p + 1, end, b"nexus"):
        p = skip_tags(p + 6, end, head)
    while after_remark(p, end) != p:
        p = skip_tags(after_remark(p, end), end, head)
    head.body = p
    if starts_with(p, end, b"utree"):
        p += 1
    if not (starts_with(p, end, b"tree") and (is_blank(p[4]) or p[4] in b"*['\"=")):
        head.kind = COMMAND if p < end else EMPTY
        return
    p = skip_tags(p + 4, end, head)
    if p < end and p[0] == c'*':
        p = skip_tags(p + 1, end, head)
    head.name = p
    if p < end and is_quote(p[0]):
        p = closing_quote(p, end)
    head.name_end = find_any(p, end, c'=', c'[', c'\n', c'\r')
    p = skip_tags(head.name_end, end, head)
    if p < end and p[0] == c'=':
        while p < end and p[0] == c'=':  # Some scripts double it.
            p = head.body = skip_tags(p + 1, end, head)
    else:
        head.kind = COMMAND


cdef str unquote(const char* p, const char* end):
    while end > p and (end - 1)[0] == c' ':
        end -= 1
    if p < end and c"'" < p[0] < 127 and c"'" < (end - 1)[0] < 127:
        return PyUnicode_DecodeUTF8(p, end - p, b"replace")  # most names, with nothing to take off
    cdef str word = p[:end - p].decode("utf-8", "replace").strip()
    if len(word) > 1 and is_quote(p[0]) and word.endswith(word[0]):
        return word[1:len(word) - 1].replace(word[0] * 2, word[0])
    return word


cdef inline bint is_plain_ascii(const char* p, const char* end) noexcept nogil:
    while p < end and <int8_t>p[0] >= 32:
        p += 1
    return p >= end


def heads(bytes text not None, int64_t[:, ::1] spans, bint nexus):
    cdef const char* base = text
    cdef Py_ssize_t row, count = spans.shape[0]
    cdef vector[Head] found = vector[Head](count)
    cdef Head* head
    cdef double promised = 0
    cdef bint named = nexus, odd_names = False
    arrays = np.empty(count, np.int8), np.empty(count, np.int8), np.empty(count)
    cdef int8_t[::1] kinds = arrays[0], tags = arrays[1]
    cdef double[::1] weights = arrays[2]
    with nogil:
        for row in range(count):
            head = &found[row]
            head[0] = Head(TREE, 0, NAN, 0, base, base, base)
            if nexus:
                read_nexus_head(base + spans[row, 0], base + spans[row, 1], head)
            else:
                read_newick_head(base + spans[row, 0], base + spans[row, 1], head)
            spans[row, 0] = head.body - base
            kinds[row], tags[row], weights[row] = head.kind, head.tag, head.weight
            promised += head.promised
            named |= head.name_end > head.name
            odd_names |= not is_plain_ascii(head.name, head.name_end)
    names = [unquote(found[row].name, found[row].name_end) for row in range(count if named else 0)]
    return *arrays, names or None, promised, odd_names


def words(bytes text not None, Py_ssize_t start, Py_ssize_t stop):
    cdef const char* base = text
    cdef const char* p = base + start
    cdef const char* end = base + stop
    cdef const char* after
    cdef list found = []
    while True:
        p = skip_blanks(p, end)
        if p == end:
            return found
        if p[0] == c'[':
            after = comment_end(p, end, True)
            if after == NULL:
                raise Fault("open_comment", p - base)
        elif p[0] == c',':
            found.append(None)
            after = p + 1
        elif is_quote(p[0]):
            after = closing_quote(p, end) + 1
            if after > end or (after - 1)[0] != p[0]:
                raise Fault("open_quote", p - base)
            found.append(unquote(p, after))
        else:
            after = p + 1
            while after < end and not is_blank(after[0]) and after[0] not in b",[":
                after += 1
            found.append(p[:after - p].decode("utf-8", "replace"))
        p = after
