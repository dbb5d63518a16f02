"""Collects the values in labels and annotations, key by key, with no Python object for each."""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from libc.string cimport memchr, memcpy

from ..memory cimport address
from .lexing cimport (
    closing_quote, comment_end, copy_short, ends_word, find_any, find_bracket, is_blank, is_quote,
    skip_blanks, starts_with,
)
from .ordinary cimport DistinctNames
from .values cimport TEXT, is_decimal, read_label, read_number, read_value, trimmed, write_value

import numpy as np

ENTRY = np.dtype([
    ("row", "i4"), ("source", "i4"), ("node", "i4"), ("edge", "i4"), ("rank", "i4"),
    ("turned", "?"), ("merged", "?"), ("is_leaf", "?"), ("length", "f8"), ("first", "i8"),
    ("start", "i8"), ("size", "i4"), ("width", "i4"), ("item", "i4"), ("spot", "u1"),
    ("quote", "u1"), ("decimal", "?"), ("alone", "?"),
], align=True)


cdef inline Name between(const char* start, const char* end) noexcept nogil:
    start = skip_blanks(start, end)
    return Name(start, trimmed(start, end) - start)


cdef inline bint is_same(const char* text, Name name) noexcept nogil:
    """Keys are too short for a call of memcmp to pay."""
    cdef Py_ssize_t i
    cdef char differs = 0
    for i in range(name.size):
        differs |= text[i] ^ name.start[i]
    return not differs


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
    while True:
        p = find_bracket(p, end) if depth else find_any(p, end, stop, other, c'{', c'[')
        if p == end or p[0] == stop or p[0] == other:
            return p
        if p[0] in b"{[":
            depth += 1
        elif p[0] in b"}]":
            depth -= 1
        else:
            close = find_any(p + 1, end, c'"', c'"', c'"', c'"')
            p = close if close < end else p
        p += 1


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


cdef int put_in_quotes(Name label, string& out) except -1 nogil:
    cdef Py_ssize_t i
    out.assign(1, c"'")
    for i in range(label.size):
        out.append(2 if label.start[i] == c"'" else 1, label.start[i])
    out.push_back(c"'")
    return 0


cdef class HandedOver:
    """Entries that NumPy can use where they are."""

    cdef Growing[Entry] entries

    def __getbuffer__(self, Py_buffer* view, int flags):
        cdef Py_ssize_t size = self.entries.size() * sizeof(Entry)
        PyBuffer_FillInfo(view, self, self.entries.data(), size, False, flags)


@cython.final
cdef class Collector:
    def __init__(self, is_wanted, bint verbatim=False):
        self.is_wanted, self.verbatim = is_wanted, verbatim
        self.last_key = self.support_key = -1

    cdef int expect(self, Py_ssize_t times) except -1 nogil:
        """Make room for so many times what it has, since growing by steps copies everything."""
        cdef size_t key
        for key in range(self.entries.size()):
            self.entries[key].reserve(times * self.entries[key].size())
        self.numbers.reserve(times * self.numbers.size())
        self.texts.reserve(times * self.texts.size() * 9 // 8)
        return 0

    cdef int scan(self, const char* p, const char* end, Spot spot) except -1 nogil:
        """Take the comments of one node, or of a tree's head."""
        cdef const char* start = p
        cdef const char* after = p
        while True:
            p = find_any(p, end, c'[', c':', c"'", c'"')
            if p == end:
                return 0
            if spot == AFTER_COLON and skip_blanks(after, p) < p:
                spot = AFTER_LENGTH
            after = p + 1
            if p[0] == c'[':
                after = comment_end(p, end, True)
                if after == NULL:
                    return 0
                self.scan_comment(p + 1, after - 1, spot)
            elif p[0] == c':':
                spot = AFTER_COLON if spot == BEFORE_COLON else spot
            elif (p == start or ends_word((p - 1)[0])) and closing_quote(p, end) < end:
                after = closing_quote(p, end) + 1
            p = after

    cdef int scan_comment(self, const char* p, const char* end, Spot spot) except -1 nogil:
        cdef Name text = between(p, end)
        cdef double number
        if p[0] == c'&' and p[1] == c'&' and starts_with(p + 2, end, b"nhx"):
            return self.scan_pairs(p + 5, end, c':', HEAD if spot == HEAD else NHX)
        if p[0] == c'&' and spot == HEAD and not memchr(p, c'=', end - p):
            text = between(p + 1, end)
            self.plain_comments |= text.size == 0 or text.start[0] not in b"RrUuWw"
            return 0
        if p[0] == c'&':
            return self.scan_pairs(p + 1, end, c',', spot)
        if spot != HEAD and read_number(text.start, text.start + text.size, &number):
            if not self.owner.is_leaf and not self.at_root:
                return self.add_label(text, False)
        self.plain_comments = True
        return 0

    cdef int scan_pairs(
        self, const char* p, const char* end, char separator, Spot spot
    ) except -1 nogil:
        cdef const char* stop
        cdef const char* word
        cdef Name key, value
        cdef double number
        while p < end:
            stop = item_end(p, end, separator, c'=')
            key = self.item = between(p, stop)
            if stop < end and stop[0] == c'=':
                p, stop = stop + 1, value_end(stop + 1, end, separator)
                value, self.item = between(p, stop), between(key.start, stop)
                self.add_pair(key, value, spot)
            elif key.size:
                word = key.start + key.size
                while word > key.start and not is_blank((word - 1)[0]):
                    word -= 1
                if word > key.start and read_number(word, key.start + key.size, &number):
                    # MrBayes writes the rates of a relaxed clock as [&B name 0.1].
                    if self.add_pair(between(key.start, word), between(word, stop), spot):
                        self.entries[self.last_key].back().alone = True
                else:
                    self.add_pair(key, Name(b"true", 4), spot)
            p = stop + 1
        return 0

    cdef int add_pair(self, Name key, Name value, Spot spot) except -1 nogil:
        """Returns whether it was wanted."""
        cdef int width = TEXT
        cdef char quote = value.start[0] if is_quoted(value) else 0
        if is_quoted(key):
            key = Name(key.start + 1, key.size - 2)
        if key.size == 0:
            self.plain_comments = True
            return 0
        cdef int32_t number = self.key_number(key, spot)
        if not self.wanted[number]:
            return 0
        # IQ-TREE and MrBayes put numbers in double quotes. Single ones always mean text.
        if quote:
            value = Name(value.start + 1, value.size - 2)
        cdef bint may_be_numbers = not quote or (quote == c'"' and value.start[0] != c'{')
        if may_be_numbers and self.wanted[number] == AS_VALUES:
            width = read_value(
                value.start, value.start + value.size, c'|' if spot == NHX else c',', self.numbers
            )
        self.add(number, value, width).quote = quote
        return 1

    cdef int add_label(self, Name label, bint quoted) except -1 nogil:
        cdef const char* end = label.start + label.size
        cdef bint is_bracketed = label.start[0] == c'[' and (end - 1)[0] == c']'
        if is_bracketed and memchr(label.start, c'=', label.size):
            return self.scan_pairs(label.start + 1, end - 1, c';', ASTRAL)
        cdef int width = read_label(label.start, end, self.numbers)
        if width != TEXT and self.support_key < 0:
            self.support_key = self.key_number(Name(b"support", 7), NUMBERS)
        cdef int32_t key = (
            self.key_number(Name(b"label", 5), NAME) if width == TEXT else self.support_key
        )
        self.item = label
        if quoted and self.verbatim:
            put_in_quotes(label, self.spelled_label)
            self.item = Name(self.spelled_label.data(), self.spelled_label.size())
        if self.wanted[key]:
            self.add(key, label, width)
        return 0

    cdef int32_t key_number(self, Name key, Spot spot) except -1 nogil:
        """Keys come in the same order at node after node, so the next one is usually known."""
        cdef int32_t number = self.follower[self.last_key] if self.last_key >= 0 else -1
        cdef string spelled
        cdef int wanted
        if (
            number < 0
            or <Py_ssize_t>self.keys[number].size() != key.size + 1
            or self.keys[number][key.size] != spot
            or not is_same(self.keys[number].data(), key)
        ):
            spelled.assign(key.start, <size_t>key.size)
            spelled.push_back(spot)
            if not self.known.count(spelled):
                with gil:
                    wanted = self.is_wanted(key.start[:key.size].decode("utf-8", "replace"), spot)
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

    cdef Entry* add(self, int32_t key, Name value, int width) except NULL nogil:
        cdef Py_ssize_t item = self.item.size if self.verbatim else 0
        cdef char* text = self.texts.extend(item + value.size + 1)
        cdef Entry* entry = self.entries[key].extend(1)
        copy_short(text, self.item.start, item)
        copy_short(text + item, value.start, value.size)
        text[item + value.size] = 0  # so that even empty values have starts of their own
        entry.owner, entry.size = self.owner, value.size
        entry.start = text + item - self.texts.data()
        entry.first = self.numbers.size() - (0 if width == TEXT else max(width, 1))
        entry.width, entry.item, entry.spot = width, item, self.keys[key].back()
        entry.quote = entry.alone = 0
        entry.decimal = width != TEXT and is_decimal(value.start, value.start + value.size, width)
        return entry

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
                self.item.size = 0
                self.add_pair(Name(key, len(key)), Name(cell, len(cell)), HEAD)

    def columns(self):
        cdef size_t key
        cdef bytes spelled
        cdef HandedOver block
        found = []
        for key in range(self.keys.size()):
            if self.entries[key].size():
                block = HandedOver()
                block.entries.swap(self.entries[key])
                entries, spelled = np.frombuffer(block, ENTRY), self.keys[key]
                name = spelled[:len(spelled) - 1].decode("utf-8", "replace")
                found.append((name, Spot(spelled[len(spelled) - 1]), entries))
        return found

    def all_text(self):
        return self.texts.data()[:self.texts.size()] if self.texts.size() else b""

    def numbers_at(self, entries, Py_ssize_t width):
        result = np.empty((len(entries), width))
        cdef double* out = <double*>address(result)
        cdef const Entry* entry = <Entry*>address(entries)
        cdef Py_ssize_t i, j, count = len(entries)
        with nogil:
            for i in range(count):
                for j in range(width):
                    out[i * width + j] = self.numbers[entry[i].first + j]
        return result

    def texts_at(self, entries, size_t most=-1):
        cdef const int64_t[:] starts = entries["start"]
        cdef const int32_t[:] sizes = entries["size"]
        cdef const char* base = self.texts.data()
        cdef Py_ssize_t i, count, done = 0
        cdef Name[64] names
        cdef DistinctNames found
        result = np.empty(starts.shape[0], np.int32)
        cdef int32_t[::1] codes = result
        found.expect(min(starts.shape[0], 256))
        with nogil:
            while done < starts.shape[0] and found.names.size() <= most:
                count = min(64, starts.shape[0] - done)
                for i in range(count):
                    names[i] = Name(base + starts[done + i], sizes[done + i])
                found.add(names, count, base, &codes[done])
                done += 64
        if found.names.size() > most:
            return result[:0], []
        return result, [text.decode("utf-8", "replace") for text in <list>found.names]


def traits_of(entries):
    cdef const Entry* entry = <Entry*>address(entries)
    cdef Py_ssize_t i, count = len(entries)
    cdef int width = entry.width if count else TEXT
    cdef bint quoted = True, bare = True, decimal = True, repeats = False
    with nogil:
        for i in range(count):
            width = width if entry[i].width == width else TEXT
            quoted &= entry[i].quote == c'"'
            bare &= not entry[i].quote or (entry[i].quote == c'"' and entry[i].width == TEXT)
            decimal &= entry[i].decimal
            if i and entry[i].owner.source == entry[i - 1].owner.source:
                repeats |= entry[i].owner.row == entry[i - 1].owner.row
    return width, quoted, bare, decimal, repeats


def by_slot(entries, bint on_edges, Py_ssize_t rows, Py_ssize_t slots):
    result = np.full(rows * slots, -1, np.int32)
    cdef int32_t* found = <int32_t*>address(result)
    cdef const Entry* entry = <Entry*>address(entries)
    cdef const Owner* owner
    cdef vector[int32_t] unusual
    cdef int32_t i, slot, count = len(entries)
    with nogil:
        for i in range(count):
            owner = &entry[i].owner
            slot = owner.edge if on_edges else owner.node
            if slot >= 0 and not (on_edges and owner.merged):
                found[owner.row * slots + slot] = i
            if slot < 0 or owner.merged or owner.turned:
                unusual.push_back(i)
    others = np.empty(unusual.size(), np.int32)
    if unusual.size():
        memcpy(address(others), unusual.data(), others.nbytes)
    return result, others


def numbers_in(bytes text not None, bint as_label):
    cdef vector[double] numbers
    cdef const char* p = text
    cdef const char* end = p + len(text)
    cdef int width = read_label(p, end, numbers) if as_label else read_value(p, end, c',', numbers)
    return width, numbers


def spelled(const double[:, ::1] values, int width, bint as_label, bint decimal=False):
    cdef char separator = c'/' if as_label else c','
    cdef char[::1] buffer = np.empty(25 * width + 32, np.int8)
    cdef char* out = &buffer[0]
    return [
        out[:write_value(out, &values[row, 0], width, separator, decimal) - out].decode()
        for row in range(values.shape[0])
    ]
