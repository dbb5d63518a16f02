"""Writes Newick node by node from an outline. Slower than `newick_out`, it takes any tree."""

cimport cython
from libc.math cimport isnan
from libc.stdint cimport int32_t, int64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from ..memory cimport address
from .lexing cimport is_digit
from .names cimport Name, name_at
from .values cimport TEXT, WIDEST_LIST, write_value

import numpy as np


cpdef enum Spot:
    HEAD, LABEL, BEFORE_COLON, AFTER_COLON


cdef struct Column:
    Name prefix
    int width
    const double* numbers
    const int32_t* codes
    const char* strings
    const int64_t* offsets


@cython.final
cdef class Writer:
    cdef vector[vector[Column]] columns  # by spot
    cdef list memory
    cdef string out
    cdef vector[char] scratch
    cdef bint comment_before_length

    def __init__(self, bint comment_before_length):
        self.memory, self.comment_before_length = [], comment_before_length
        self.columns.resize(AFTER_COLON + 1)
        self.scratch.resize(25 * WIDEST_LIST + 32)

    def add_numbers(self, Spot spot, bytes prefix not None, numbers, int width):
        self.memory += [prefix, numbers]
        self.columns[spot].push_back(
            Column(Name(prefix, len(prefix)), width, <double*>address(numbers), NULL, NULL, NULL)
        )

    def add_text(self, Spot spot, bytes prefix not None, codes, bytes strings not None, offsets):
        self.memory += [prefix, codes, strings, offsets]
        self.columns[spot].push_back(Column(
            Name(prefix, len(prefix)), TEXT, NULL, <int32_t*>address(codes), strings,
            <int64_t*>address(offsets),
        ))

    cdef inline int put(self, Name text) except -1 nogil:
        self.out.append(text.start, <size_t>text.size)
        return 0

    cdef inline int put_numbers(
        self, const double* numbers, int width, bint as_label
    ) except -1 nogil:
        cdef char* text = self.scratch.data()
        return self.put(Name(text, write_value(text, numbers, width, as_label) - text))

    cdef int put_values(self, Spot spot, Py_ssize_t index) except -1 nogil:
        """Write a label or a comment. Returns whether there was anything to write."""
        cdef const Column* column
        cdef const double* numbers = NULL
        cdef bint is_empty, is_open = False
        cdef Py_ssize_t i, j
        for i in range(<Py_ssize_t>self.columns[spot].size()):
            column = &self.columns[spot][i]
            is_empty = column.width != TEXT or column.codes[index] < 0
            if column.width != TEXT:
                numbers = column.numbers + index * max(column.width, 1)
                for j in range(max(column.width, 1)):
                    is_empty &= isnan(numbers[j]) != 0
            if is_empty:
                continue
            if spot != LABEL:
                self.put(Name(b",", 1) if is_open else Name(b"[&", 2))
                self.put(column.prefix)
            is_open = True
            if column.width == TEXT:
                self.put(name_at(column.strings, column.offsets, column.codes[index]))
            else:
                self.put_numbers(numbers, column.width, spot == LABEL)
        if is_open and spot != LABEL:
            self.out.push_back(c']')
        return is_open

    cdef int put_node(self, Py_ssize_t index, double length) except -1 nogil:
        """Write what follows a leaf's name or a closing parenthesis."""
        self.put_values(LABEL, index)
        self.put_values(BEFORE_COLON, index)
        self.out.push_back(c':')
        cdef size_t after_colon = self.out.size()
        if self.comment_before_length:
            self.put_values(AFTER_COLON, index)
        if not isnan(length):
            self.put_numbers(&length, 0, False)
        if not self.comment_before_length:
            self.put_values(AFTER_COLON, index)
        if self.out.size() == after_colon:
            self.out.resize(after_colon - 1)
        return 0

    def heads(self, Py_ssize_t rows):
        texts = []
        for row in range(rows):
            self.out.clear()
            self.put_values(HEAD, row)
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
                measured = False
                for i in range(sizes[row]):
                    measured |= not isnan(lengths[row, i])
                for i in range(sizes[row]):
                    if i and parents[row, i] != i - 1:
                        self.out.push_back(c',')
                    if not 0 <= slots[row, i] < taxa:
                        self.out.push_back(c'(')
                        continue
                    name = name_at(blob, &offsets[0], leaf_names[row, slots[row, i]])
                    # Among lengths, a bare number would look like the rest of one, as in :0,25.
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
