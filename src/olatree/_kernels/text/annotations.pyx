"""Collects the values in labels and annotations, key by key, with no Python object for each."""

cimport cython
from libc.string cimport memchr, memcmp, memcpy

from ..memory cimport address
from .lexing cimport (
    closing_quote, comment_end, ends_word, find_any, is_blank, is_quote, skip_blanks, starts_with,
)
from .values cimport TEXT, read_label, read_number, read_value, trimmed, write_value

import numpy as np

ENTRY = np.dtype([
    ("row", "i4"), ("source", "i4"), ("node", "i4"), ("edge", "i4"), ("rank", "i4"),
    ("turned", "?"), ("merged", "?"), ("is_leaf", "?"), ("length", "f8"), ("first", "i8"),
    ("start", "i8"), ("size", "i4"), ("width", "i4"),
], align=True)


cdef inline Name between(const char* start, const char* end) noexcept nogil:
    start = skip_blanks(start, end)
    return Name(start, trimmed(start, end) - start)


cdef inline bint is_quoted(Name text) noexcept nogil:
    return text.size > 1 and is_quote(text.start[0]) and text.start[text.size - 1] == text.start[0]


cdef const char* item_end(const char* p, const char* end, char stop, char other) noexcept nogil:
    """The next of two bytes that stands outside braces, brackets and quotes."""
    cdef Py_ssize_t depth = 0
    cdef const char* close = skip_blanks(p, end)
    cdef const char* after
    p = close
    # A value in quotes ends at a quote that a separator follows, so it may hold other quotes.
    while p < end and is_quote(p[0]) and close < end:
        close = find_any(close + 1, end, p[0], p[0], p[0], p[0])
        after = skip_blanks(close + 1, end)
        if close < end and (after == end or after[0] in (stop, other)):
            return after
    while p < end and (depth or (p[0] != stop and p[0] != other)):
        if p[0] in b"{[":
            depth += 1
        elif p[0] in b"}]" and depth:
            depth -= 1
        elif p[0] == c'"' and depth:
            close = find_any(p + 1, end, c'"', c'"', c'"', c'"')
            p = close if close < end else p
        p += 1
    return p


cdef const char* value_end(const char* p, const char* end, char separator) noexcept nogil:
    """A bare word goes on over what has no key of its own, as in mutations=A1G,C2T."""
    cdef const char* stop = item_end(p, end, separator, separator)
    cdef const char* further
    cdef Name value = between(p, stop)
    cdef double number
    if stop == end or not value.size or value.start[0] in b"{\"'0123456789-":
        return stop
    while stop < end and not read_number(value.start, value.start + value.size, &number):
        further = item_end(stop + 1, end, separator, c'=')
        if (further < end and further[0] == c'=') or not between(stop + 1, further).size:
            break
        stop = further
    return stop


@cython.final
cdef class Collector:
    def __init__(self, is_wanted):
        self.is_wanted, self.last_key = is_wanted, -1

    cdef int scan(self, const char* p, const char* end, Origin origin) except -1 nogil:
        """Take the comments of one node, or of a tree's head."""
        cdef const char* start = p
        cdef const char* after
        while True:
            p = find_any(p, end, c'[', c':', c"'", c'"')
            if p == end:
                return 0
            after = p + 1
            if p[0] == c'[':
                after = comment_end(p, end, True)
                if after == NULL:
                    return 0
                self.scan_comment(p + 1, after - 1, origin)
            elif p[0] == c':':
                origin = AFTER_COLON if origin == BEFORE_COLON else origin
            elif (p == start or ends_word((p - 1)[0])) and closing_quote(p, end) < end:
                after = closing_quote(p, end) + 1
            p = after

    cdef int scan_comment(self, const char* p, const char* end, Origin origin) except -1 nogil:
        cdef Name text = between(p, end)
        cdef double number
        if p[0] == c'&' and p[1] == c'&' and starts_with(p + 2, end, b"nhx"):
            return self.scan_pairs(p + 5, end, c':', HEAD if origin == HEAD else NHX)
        if p[0] == c'&' and origin == HEAD and not memchr(p, c'=', end - p):
            return 0  # a tag, such as [&R]
        if p[0] == c'&':
            return self.scan_pairs(p + 1, end, c',', origin)
        if origin != HEAD and read_number(text.start, text.start + text.size, &number):
            if not self.owner.is_leaf and not self.at_root:
                return self.add_label(text)
        self.plain_comments = True
        return 0

    cdef int scan_pairs(
        self, const char* p, const char* end, char separator, Origin origin
    ) except -1 nogil:
        cdef const char* stop
        cdef const char* word
        cdef Name key
        cdef double number
        while p < end:
            stop = item_end(p, end, separator, c'=')
            key = between(p, stop)
            if stop < end and stop[0] == c'=':
                p, stop = stop + 1, value_end(stop + 1, end, separator)
                self.add_pair(key, between(p, stop), origin)
            elif key.size:
                word = key.start + key.size
                while word > key.start and not is_blank((word - 1)[0]):
                    word -= 1
                if word > key.start and read_number(word, key.start + key.size, &number):
                    # MrBayes writes the rates of a relaxed clock as [&B name 0.1].
                    self.add_pair(between(key.start, word), between(word, stop), origin)
                else:
                    self.add_pair(key, Name(b"true", 4), origin)
            p = stop + 1
        return 0

    cdef int add_pair(self, Name key, Name value, Origin origin) except -1 nogil:
        cdef int width = TEXT
        if is_quoted(key):
            key = Name(key.start + 1, key.size - 2)
        if key.size == 0:
            self.plain_comments = True
            return 0
        cdef int32_t number = self.key_number(key, origin)
        if not self.wanted[number]:
            return 0
        # IQ-TREE and MrBayes put numbers in double quotes. Single ones always mean text.
        cdef bint may_be_numbers = not is_quoted(value) or (
            value.start[0] == c'"' and value.start[1] != c'{'
        )
        if is_quoted(value):
            value = Name(value.start + 1, value.size - 2)
        if may_be_numbers:
            width = read_value(value.start, value.start + value.size, self.numbers)
        return self.add(number, value, width)

    cdef int add_label(self, Name label) except -1 nogil:
        cdef const char* end = label.start + label.size
        cdef bint is_bracketed = label.start[0] == c'[' and (end - 1)[0] == c']'
        if is_bracketed and memchr(label.start, c'=', label.size):
            return self.scan_pairs(label.start + 1, end - 1, c';', ASTRAL)
        cdef int width = read_label(label.start, end, self.numbers)
        if width == TEXT:
            return self.add(self.key_number(Name(b"label", 5), NAME), label, TEXT)
        return self.add(self.key_number(Name(b"support", 7), NUMBERS), label, width)

    cdef int32_t key_number(self, Name key, Origin origin) except -1 nogil:
        """Keys come in the same order at node after node, so the next one is usually known."""
        cdef int32_t number = self.follower[self.last_key] if self.last_key >= 0 else -1
        cdef string spelled
        cdef bint wanted
        if (
            number < 0
            or <Py_ssize_t>self.keys[number].size() != key.size + 1
            or self.keys[number][key.size] != origin
            or memcmp(self.keys[number].data(), key.start, key.size)
        ):
            spelled.assign(key.start, <size_t>key.size)
            spelled.push_back(origin)
            if not self.known.count(spelled):
                with gil:
                    wanted = self.is_wanted(key.start[:key.size].decode("utf-8", "replace"))
                self.known[spelled] = self.keys.size()
                self.keys.push_back(spelled)
                self.wanted.push_back(wanted)
                self.follower.push_back(-1)
                self.entries.resize(self.keys.size())
            number = self.known[spelled]
            if self.last_key >= 0:
                self.follower[self.last_key] = number
        self.last_key = number
        return number

    cdef int add(self, int32_t key, Name value, int width) except -1 nogil:
        cdef int64_t first = self.numbers.size() - (0 if width == TEXT else max(width, 1))
        if self.wanted[key]:
            self.entries[key].push_back(
                Entry(self.owner, first, self.texts.size(), value.size, width)
            )
            self.texts.append(value.start, <size_t>value.size)
            self.texts.push_back(0)  # so that even empty values have starts of their own
        return 0

    def scan_heads(self, bytes text not None, const int64_t[:] starts, const int64_t[:] ends):
        cdef const char* base = text
        cdef Py_ssize_t row
        with nogil:
            for row in range(starts.shape[0]):
                self.owner = Owner(row, 0, 0, 0, 0, False, False, False, 0)
                self.scan(base + starts[row], base + ends[row], HEAD)

    def add_cells(self, bytes key not None, list cells):
        cdef bytes cell
        for row, cell in enumerate(cells):
            if cell:
                self.owner = Owner(row, 0, 0, 0, 0, False, False, False, 0)
                self.add_pair(Name(key, len(key)), Name(cell, len(cell)), HEAD)

    def columns(self):
        cdef size_t key
        cdef bytes spelled
        found = []
        for key in range(self.keys.size()):
            if self.entries[key].size():
                entries, spelled = np.empty(self.entries[key].size(), ENTRY), self.keys[key]
                memcpy(address(entries), self.entries[key].data(), entries.nbytes)
                name = spelled[:len(spelled) - 1].decode("utf-8", "replace")
                found.append((name, Origin(spelled[len(spelled) - 1]), entries))
        return found

    def numbers_at(self, const int64_t[:] firsts, Py_ssize_t width):
        result = np.empty((firsts.shape[0], width))
        cdef double* out = <double*>address(result)
        cdef Py_ssize_t i
        for i in range(firsts.shape[0]):
            memcpy(out + i * width, &self.numbers[firsts[i]], 8 * width)
        return result

    def texts_at(self, const int64_t[:] starts, const int32_t[:] sizes):
        cdef unordered_map[string, int32_t] numbers
        cdef vector[Py_ssize_t] firsts
        cdef string text
        cdef Py_ssize_t i
        cdef const char* base = self.texts.data()
        result = np.empty(starts.shape[0], np.int32)
        cdef int32_t[::1] codes = result
        with nogil:
            for i in range(starts.shape[0]):
                text.assign(base + starts[i], <size_t>sizes[i])
                if not numbers.count(text):
                    numbers[text] = firsts.size()
                    firsts.push_back(i)
                codes[i] = numbers[text]
        return result, [(base + starts[i])[:sizes[i]].decode("utf-8", "replace") for i in firsts]


def numbers_in(bytes text not None, bint as_label):
    cdef vector[double] numbers
    cdef const char* p = text
    cdef int width = (
        read_label(p, p + len(text), numbers) if as_label else read_value(p, p + len(text), numbers)
    )
    return width, numbers


def spelled(const double[:, ::1] values, int width, bint as_label):
    cdef char[::1] buffer = np.empty(25 * width + 32, np.int8)
    cdef char* out = &buffer[0]
    return [
        out[:write_value(out, &values[row, 0], width, as_label) - out].decode()
        for row in range(values.shape[0])
    ]
