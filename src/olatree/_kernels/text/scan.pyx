"""Cuts tree text into statements, and reads what stands before each tree."""

from libc.math cimport NAN, isfinite
from libc.stdint cimport int8_t, int64_t, uint8_t
from libc.string cimport memchr
from libcpp.vector cimport vector

from .lexing cimport (
    closing_quote, comment_end, count_byte, ends_word, find_any, is_blank, is_digit, is_quote,
    line_end, parse_double, skip_blanks, starts_with,
)

import numpy as np

from .. import Fault


cpdef enum Kind:
    EMPTY, COMMAND, TREE, BAD_WEIGHT


cdef struct Head:
    Kind kind
    int8_t tag
    double weight
    const char* name
    const char* name_end
    const char* body


def count_lines(bytes text not None, Py_ssize_t stop):
    cdef const char* p = text
    cdef Py_ssize_t i, lines
    # Too quick to be worth handing the GIL to another thread, and waiting to get it back.
    lines = count_byte(p, p + stop, c'\n')
    if memchr(p, c'\r', stop):
        for i in range(stop):
            lines += (p[i] == c'\r') & (p[i + 1] != c'\n')
    return lines


def count_characters(bytes text not None, Py_ssize_t start, Py_ssize_t stop):
    cdef const int8_t* p = <int8_t*><char*>text
    cdef Py_ssize_t i, characters = 0
    cdef uint8_t block
    while start < stop:
        block = 0
        for i in range(start, min(start + 240, stop)):
            block += p[i] >= -64  # not a continuation byte of UTF-8
        characters += block
        start += 240
    return characters


def split(bytes text not None, bint final, Py_ssize_t max_comment):
    cdef const char* base = text
    cdef const char* end = base + len(text)
    cdef const char* p = base
    cdef const char* start = base
    cdef const char* after
    cdef bint too_long = False
    cdef vector[int64_t] bounds
    with nogil:
        while True:
            if p == start:
                p = skip_blanks(p, end)
                if p[0] in b"#/" and not starts_with(p + 1, end, b"nexus"):
                    after = after_remark(p, end)
                    if after > p:
                        p = start = after
                        continue
                    if not final:
                        break
            p = find_any(p, end, c';', c'[', c"'", c'"')
            if p == end:
                break
            if p[0] == c';':
                bounds.push_back(start - base)
                bounds.push_back(p - base)
                p += 1
                start = p
            elif p[0] == c'[':
                after = comment_end(p, end, final)
                too_long = (after if after else end) - p > max_comment
                if too_long or after == NULL:
                    break
                # Plain comments before a statement are let go, so they never pile up.
                if p[1] != c'&' and is_blank_run(start, p):
                    start = after
                p = after
            elif p == start or ends_word((p - 1)[0]) or (p - 1)[0] in b"=*":
                after = closing_quote(p, end)
                if after == end and not final:
                    break
                p = after + 1 if after[0] == p[0] else p + 1
            else:
                p += 1
    if too_long:
        raise Fault("long_comment", p - base, bounds.size() // 2)
    spans = np.empty(bounds.size(), np.int64)
    cdef int64_t[::1] flat = spans
    cdef size_t i
    for i in range(bounds.size()):
        flat[i] = bounds[i]
    return spans.reshape(-1, 2), skip_blanks(start, end) - base


cdef inline bint is_blank_run(const char* start, const char* p) noexcept nogil:
    # Backward, because inside a statement the very first byte settles it.
    while p > start and is_blank((p - 1)[0]):
        p -= 1
    return p == start


cdef void read_tag(const char* p, const char* end, Head* head) noexcept nogil:
    """Take [&R], [&U] or [&W weight] from the comment text between `[&` and `]`."""
    cdef double divisor = 1
    p = skip_blanks(p, end)
    cdef char letter = p[0] | 32
    if p == end:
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


cdef const char* after_remark(const char* start, const char* end) noexcept nogil:
    """Skip a line that starts with # or //, or a remark in the style of C, as PAML users write."""
    cdef const char* p = start
    if end - p < 2 or p[0] not in b"#/":
        return start
    if p[0] == c'#' or p[1] == c'/':
        p = line_end(p, end)
        return p if p < end else start
    if skip_blanks(p + 1, end)[0] == c'*':
        while end - p > 2:
            p += 1
            if p[0] == c'*' and p[1] == c'/':
                return p + 2
    return start


cdef const char* after_counts(const char* start, const char* end) noexcept nogil:
    """Skip the line of counts that PHYLIP and PAML put first."""
    cdef const char* p = start
    while p < end and (is_digit(p[0]) or p[0] in b" \t"):
        p += 1
    return p if p < end and p[0] in b"\r\n" and skip_blanks(p, end) < end else start


cdef void read_newick_head(const char* p, const char* end, Head* head) noexcept nogil:
    head.body = NULL
    while p != head.body:
        head.body = skip_tags(p, end, head)
        p = after_counts(after_remark(head.body, end), end)
    if p == end:
        head.kind = EMPTY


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
        head.body = skip_tags(p + 1, end, head)
    else:
        head.kind = COMMAND


cdef str unquote(const char* p, const char* end):
    cdef str word = p[:end - p].decode("utf-8", "replace").strip()
    if len(word) > 1 and is_quote(p[0]) and word.endswith(word[0]):
        return word[1:len(word) - 1].replace(word[0] * 2, word[0])
    return word


def heads(bytes text not None, int64_t[:, ::1] spans, bint nexus):
    cdef const char* base = text
    cdef Py_ssize_t row, count = spans.shape[0]
    cdef vector[Head] found = vector[Head](count)
    cdef Head* head
    arrays = np.empty(count, np.int8), np.empty(count, np.int8), np.empty(count)
    cdef int8_t[::1] kinds = arrays[0], tags = arrays[1]
    cdef double[::1] weights = arrays[2]
    with nogil:
        for row in range(count):
            head = &found[row]
            head[0] = Head(TREE, 0, NAN, base, base, base)
            if nexus:
                read_nexus_head(base + spans[row, 0], base + spans[row, 1], head)
            else:
                read_newick_head(base + spans[row, 0], base + spans[row, 1], head)
            spans[row, 0] = head.body - base
            kinds[row], tags[row], weights[row] = head.kind, head.tag, head.weight
    if not nexus:
        return *arrays, None
    return *arrays, [unquote(found[row].name, found[row].name_end) for row in range(count)]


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
