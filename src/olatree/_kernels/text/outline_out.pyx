"""Writes Newick node by node from an outline. Slower than `newick_out`, it takes any tree."""

cimport cython
from libc.math cimport isnan
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr
from libcpp.string cimport string
from libcpp.vector cimport vector

from ..memory cimport address
from .annotations cimport (
    AFTER_COLON, AFTER_LENGTH, ASTRAL, BEFORE_COLON, HEAD, NAME, NHX, NUMBERS, Entry,
)
from .lexing cimport format_double, is_digit
from .names cimport Name, name_at
from .values cimport TEXT, WIDEST_LIST, write_value

import numpy as np


cdef struct Column:
    int spot
    Name prefix
    int width
    bint decimal
    const double* numbers
    const int32_t* codes
    const char* strings
    const int64_t* offsets
    const Entry* entries  # of values that are written as they were read
    const uint8_t* spots
    const char* computed


cdef struct Item:  # one value of a node
    int spot
    int64_t order
    bint alone
    const Column* column


cdef inline bint comes_before(const Item& a, const Item& b) noexcept nogil:
    return a.spot < b.spot or (a.spot == b.spot and a.order < b.order)


@cython.final
cdef class Writer:
    cdef vector[Column] columns, head_columns
    cdef vector[Item] items
    cdef list memory
    cdef string out
    cdef vector[char] scratch

    def __init__(self):
        self.memory = []
        self.scratch.resize(25 * WIDEST_LIST + 32)

    cdef Column* add(self, int spot, bytes prefix, arrays) except NULL:
        cdef vector[Column]* columns = &self.head_columns if spot == HEAD else &self.columns
        self.memory += [prefix, arrays]
        columns.resize(columns.size() + 1)  # with zeros
        cdef Column* column = &columns.back()
        column.spot, column.prefix, column.width = spot, Name(prefix, len(prefix)), TEXT
        return column

    def add_numbers(self, int spot, bytes prefix not None, numbers, int width, bint decimal):
        cdef Column* column = self.add(spot, prefix, numbers)
        column.numbers, column.width, column.decimal = <double*>address(numbers), width, decimal

    def add_text(self, int spot, bytes prefix not None, codes, bytes strings not None, offsets):
        cdef Column* column = self.add(spot, prefix, (codes, strings, offsets))
        column.codes, column.strings = <int32_t*>address(codes), strings
        column.offsets = <int64_t*>address(offsets)

    def add_verbatim(
        self, int spot, codes, spots, entries, bytes text not None, bytes computed not None
    ):
        arrays = codes, spots, entries, text, computed
        cdef Column* column = self.add(spot, b"", arrays)
        column.codes, column.spots = <int32_t*>address(codes), <uint8_t*>address(spots)
        column.entries, column.strings, column.computed = <Entry*>address(entries), text, computed

    cdef inline int put(self, Name text) except -1 nogil:
        self.out.append(text.start, <size_t>text.size)
        return 0

    cdef int gather(self, const vector[Column]& columns, Py_ssize_t index) except -1 nogil:
        """List a node's values by spot, and at each spot in the order in which they were read."""
        cdef const Column* column
        cdef const Entry* entry
        cdef Item item
        cdef bint is_empty
        cdef Py_ssize_t i, j
        self.items.clear()
        for i in range(<Py_ssize_t>columns.size()):
            column = &columns[i]
            is_empty = column.width != TEXT or column.codes[index] < 0
            for j in range(0 if column.width == TEXT else max(column.width, 1)):
                is_empty &= isnan(column.numbers[index * max(column.width, 1) + j]) != 0
            if is_empty:
                continue
            item = Item(column.spot, 1LL << 62, False, column)
            if column.entries:
                entry = &column.entries[column.codes[index]]
                item.spot = column.spots[index] if column.spots else column.spot
                item.order = entry.first if entry.start < 0 else entry.start
                item.alone = entry.alone
            j = self.items.size()
            self.items.push_back(item)
            while j and comes_before(item, self.items[j - 1]):
                self.items[j], j = self.items[j - 1], j - 1
            self.items[j] = item
        return 0

    cdef int put_value(self, Item item, Py_ssize_t index) except -1 nogil:
        cdef const Column* column = item.column
        cdef const Entry* entry
        cdef char* text = self.scratch.data()
        if column.entries:
            entry = &column.entries[column.codes[index]]
            if entry.start < 0:
                return self.put(Name(column.computed - entry.start - entry.item, entry.item))
            return self.put(Name(column.strings + entry.start - entry.item, entry.item))
        self.put(column.prefix)
        if column.width == TEXT:
            return self.put(name_at(column.strings, column.offsets, column.codes[index]))
        cdef char separator = c'/' if item.spot == NUMBERS else c'|' if item.spot == NHX else c','
        cdef const double* numbers = column.numbers + index * max(column.width, 1)
        cdef char* end = write_value(text, numbers, column.width, separator, column.decimal)
        return self.put(Name(text, end - text))

    cdef Py_ssize_t put_items(self, Py_ssize_t i, int last_spot, Py_ssize_t index) except -1 nogil:
        """Write the items from the i-th on, up to those of a spot. Returns the next one's place."""
        cdef Py_ssize_t count = self.items.size()
        cdef Item item
        cdef bint is_open = False
        while i < count and self.items[i].spot <= last_spot:
            item, i = self.items[i], i + 1
            if item.spot == NAME or item.spot == NUMBERS:
                self.put_value(item, index)
                continue
            if item.spot == ASTRAL:
                self.put(Name(b";", 1) if is_open else Name(b"'[", 2))
            elif item.spot == NHX:
                self.put(Name(b":", 1) if is_open else Name(b"[&&NHX:", 7))
            else:
                self.put(Name(b",", 1) if is_open else Name(b"[&", 2))
            self.put_value(item, index)
            is_open = i < count and self.items[i].spot == item.spot
            is_open = is_open and not (item.alone or self.items[i].alone)
            if not is_open:
                self.put(Name(b"]'", 2 if item.spot == ASTRAL else 1))
        return i

    cdef int put_node(self, Py_ssize_t index, double length) except -1 nogil:
        """Write what follows a leaf's name or a closing parenthesis."""
        cdef char* text = self.scratch.data()
        self.gather(self.columns, index)
        cdef Py_ssize_t done = self.put_items(0, BEFORE_COLON, index)
        cdef bint has_more = done < <Py_ssize_t>self.items.size()
        if not isnan(length) or (has_more and self.items[done].spot <= AFTER_LENGTH):
            self.out.push_back(c':')
        done = self.put_items(done, AFTER_COLON, index)
        if not isnan(length):
            self.put(Name(text, format_double(text, length) - text))
        return self.put_items(done, NHX, index)

    cdef bint has_whole_lengths_only(self, const double* lengths, Py_ssize_t count) noexcept nogil:
        cdef char* text = self.scratch.data()
        cdef bint has_any = False
        cdef Py_ssize_t i
        for i in range(count):
            if not isnan(lengths[i]):
                has_any = True
                if memchr(text, c'.', format_double(text, lengths[i]) - text):
                    return False
        return has_any

    def heads(self, Py_ssize_t rows):
        texts = []
        for row in range(rows):
            self.out.clear()
            self.gather(self.head_columns, row)
            self.put_items(0, HEAD, row)
            texts.append(self.out.decode())
        return texts

    def trees(
        self, const int32_t[:, ::1] slots, const int32_t[:, ::1] parents,
        const double[:, ::1] lengths, const int32_t[::1] sizes, Py_ssize_t slot_count,
        const int32_t[:, :] leaf_names, bytes names not None, const int64_t[::1] offsets,
    ):
        cdef const char* blob = names
        cdef Py_ssize_t row, i, node, taxa = leaf_names.shape[1]
        cdef int64_t[::1] ends = np.zeros(slots.shape[0] + 1, np.int64)
        cdef bint measured, quoted
        cdef Name name
        self.out.clear()
        with nogil:
            for row in range(slots.shape[0]):
                measured = self.has_whole_lengths_only(&lengths[row, 0], sizes[row])
                for i in range(sizes[row]):
                    if i and parents[row, i] != i - 1:
                        self.out.push_back(c',')
                    if not 0 <= slots[row, i] < taxa:
                        self.out.push_back(c'(')
                        continue
                    name = name_at(blob, &offsets[0], leaf_names[row, slots[row, i]])
                    # Among those, a bare number would look like the rest of one, as in :0,25.
                    quoted = measured and isnan(lengths[row, i]) and is_digit(name.start[0])
                    self.put(Name(b"'", quoted))
                    self.put(name)
                    self.put(Name(b"'", quoted))
                    node = i
                    while True:
                        if slots[row, node] >= 0:
                            self.put_node(row * slot_count + slots[row, node], lengths[row, node])
                        node = parents[row, node]
                        if node < 0 or (i + 1 < sizes[row] and parents[row, i + 1] == node):
                            break
                        self.out.push_back(c')')
                self.out.push_back(c';')
                ends[row + 1] = self.out.size()
        blob = self.out.data()
        return [blob[ends[row]:ends[row + 1]].decode() for row in range(slots.shape[0])]
