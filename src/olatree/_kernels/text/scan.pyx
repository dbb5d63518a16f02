"""Cuts tree text into statements, and counts lines and characters."""

from libc.stdint cimport int8_t, int64_t, uint8_t
from libc.string cimport memchr
from libcpp.vector cimport vector

from .lexing cimport (
    after_remark, after_tree_name, closing_quote, comment_end, count_byte, ends_word, find_any,
    find_punctuation, is_blank, is_digit, is_quote, line_end, skip_blanks, starts_with,
)
from .ordinary cimport past_ordinary

import numpy as np

from .. import Fault


def count_lines(bytes text not None, Py_ssize_t stop):
    cdef const char* p = text
    cdef Py_ssize_t i, lines
    # Too quick to be worth handing the GIL to another thread, and waiting to get it back.
    lines = count_byte(p, p + stop, c'\n')
    if memchr(p, c'\r', stop):
        for i in range(stop):
            lines += (p[i] == c'\r') & (p[i + 1] != c'\n')
    return lines


def is_ascii(bytes text not None):
    cdef const uint8_t* p = <uint8_t*><char*>text
    cdef Py_ssize_t i
    cdef uint8_t bits = 0
    for i in range(len(text)):
        bits |= p[i]
    return bits < 128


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


cdef struct Nesting:  # of the parentheses of a statement, as far as they were counted
    const char* counted
    Py_ssize_t depth


cdef inline bint opens_quote(const char* start, const char* p) noexcept nogil:
    """An apostrophe inside a word opens nothing."""
    return p == start or ends_word((p - 1)[0]) or (p - 1)[0] in b"=*"


cdef inline bint follows_lead(const char* start, const char* p) noexcept nogil:
    """Whether the line ends in a comma or an opening parenthesis, so that the tree goes on."""
    while p > start and (p - 1)[0] in b" \t":
        p -= 1
    return p > start and (p - 1)[0] in b",("


cdef bint closes_tree(const char* start, const char* stop, Nesting* nesting) noexcept nogil:
    """Count on to the line end at `stop`. Whether the last parenthesis closed on the way."""
    cdef const char* p = max(start, nesting.counted)
    cdef const char* after
    cdef bint closed = False
    if nesting.counted <= start:
        nesting.depth = 0
    while p < stop:
        after = p + 1
        if p[0] in b"()":
            nesting.depth += 1 if p[0] == c'(' else -1
            closed = p[0] == c')' and nesting.depth == 0
        elif p[0] == c'[':
            after = comment_end(p, stop + 1, True)
        elif is_quote(p[0]) and opens_quote(start, p) and closing_quote(p, stop) < stop:
            after = closing_quote(p, stop) + 1
        p = after if after else stop
    nesting.counted = stop
    return closed


cdef int opens_tree(const char* p, const char* end, bint final) noexcept nogil:
    """Whether a tree or a remark comes next, or -1 if only more text can tell."""
    p = skip_blanks(p, end)
    while p and p < end and p[0] == c'[':
        p = comment_end(p, end, final)
        p = skip_blanks(p, end) if p else NULL
    if p and p < end and p[0] == c'(':
        return True
    if not final and (p == NULL or line_end(p, end) == end):
        return -1
    if p == NULL or p == end:
        return False
    return after_tree_name(p, end) > p or (after_remark(p, end) > p and not is_digit(p[1]))


cdef bint is_command_line(const char* p, const char* end) noexcept nogil:
    p = skip_blanks(p, end)
    if starts_with(p, end, b"tree") or starts_with(p, end, b"utree"):
        return memchr(p, c'=', end - p) != NULL
    if starts_with(p, end, b"begin") or starts_with(p, end, b"end"):
        return memchr(p, c';', end - p) != NULL
    return False


cdef const char* closing_long_quote(const char* p, const char* end, bint final) noexcept nogil:
    """The end of a NEXUS string of several lines. It is p for a stray quote, and NULL if unknown.

    A stray quote must not swallow trees, so a string never runs over a line that is a command.
    """
    cdef const char* close = p
    cdef const char* stop
    while True:
        close = find_any(close + 1, end, p[0], p[0], c'\n', c'\r')
        stop = line_end(close + 1, end) if close < end else end
        if stop == end and not final:
            return NULL
        if close == end or (close[0] != p[0] and is_command_line(close + 1, stop)):
            return p
        if close[0] == p[0]:
            if close + 1 == end or close[1] != p[0]:
                return close if close + 1 == end or ends_word(close[1]) else p
            close += 1


def split(bytes text not None, bint final, bint nexus, Py_ssize_t max_comment, int level=2):
    cdef const char* base = text
    cdef const char* end = base + len(text)
    cdef const char* p = base
    cdef const char* start = base
    cdef const char* after
    cdef bint too_long = False
    cdef int is_boundary
    cdef Nesting nesting = Nesting(base, 0)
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
            p = find_punctuation(p, end)
            if p == end:
                break
            if p[0] in b"\r\n" and follows_lead(start, p):
                p = skip_blanks(p, end)
                p = past_ordinary(p, p + min(end - p, max_comment), level)
                continue
            is_boundary = p[0] == c';'
            if p[0] in b"\r\n" and not nexus and closes_tree(start, p, &nesting):
                is_boundary = opens_tree(p, end, final)  # The semicolon may be missing.
            if is_boundary < 0:
                break
            if is_boundary:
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
                if p != start and p[0] != c' ':
                    p = past_ordinary(p, p + min(end - p, max_comment), level)
            elif is_quote(p[0]) and opens_quote(start, p):
                after = closing_quote(p, end)
                if nexus and after[0] != p[0]:
                    after = closing_long_quote(p, end, final)
                if after == NULL or (after == end and not final):
                    break
                p = after + 1 if after[0] == p[0] else p + 1
                p = past_ordinary(p, p + min(end - p, max_comment), level)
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
