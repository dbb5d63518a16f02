"""Writes codes as canonical Newick, without walking the tree.

A backward pass measures the text that later leaves add around each node. A forward pass then
knows where every name, comma and parenthesis goes. Neither branches on the tree's shape.
"""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport NAN, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr, memcpy, memset
from libcpp.vector cimport vector

from ..memory cimport address, allocate, prefetch
from ..trees.bare_code cimport take_code
from .lexing cimport copy_short, format_double, is_digit

import numpy as np

cdef type ARRAY = np.ndarray


cdef struct Span:
    int64_t after  # backward: bytes added after the node; forward: where its own text ends
    int32_t opens  # parentheses opened before the node by those attached above it
    int32_t top  # the highest node attached above it


cdef struct Step:
    int64_t gap  # bytes between the sister's own text and the comma
    int64_t size  # bytes of the clade that the leaf founds


cdef struct Edge:
    char text[31]  # a colon and the length
    uint8_t size


cdef inline void format_edge(Edge* edge, double length) noexcept nogil:
    edge.text[0] = c':'
    edge.size = 0 if isnan(length) else format_double(edge.text + 1, length) - edge.text


@cython.final
cdef class Writer:
    """Arrays that are indexed by node label point at their middle."""

    cdef const char* names
    cdef const int64_t* offsets
    cdef Py_ssize_t entries
    cdef bint rooted
    cdef list memory
    cdef Span* spans
    cdef Step* steps
    cdef Edge* edges
    cdef uint8_t* wrapped  # by node: has parentheses; by leaf: gets extra quotes

    def __init__(self, bytes names, offsets, Py_ssize_t entries, bint rooted, bint lengths):
        cdef Py_ssize_t nodes = 2 * entries + 1
        self.names, self.entries, self.rooted = names, entries, rooted
        self.offsets = <int64_t*>address(offsets) + (not rooted)
        self.memory = []
        self.spans = <Span*>allocate(self.memory, nodes * sizeof(Span)) + entries
        self.steps = <Step*>allocate(self.memory, (entries + 1) * sizeof(Step))
        self.wrapped = <uint8_t*>allocate(self.memory, nodes) + entries
        if lengths:
            self.edges = <Edge*>allocate(self.memory, nodes * sizeof(Edge)) + entries

    cdef inline Py_ssize_t name_size(self, Py_ssize_t leaf) noexcept nogil:
        return self.offsets[leaf + 1] - self.offsets[leaf] - 1

    cdef inline Py_ssize_t own_size(self, Py_ssize_t label) noexcept nogil:
        """Bytes of a leaf's name or a node's closing parenthesis, and of its length."""
        cdef Py_ssize_t size = self.edges[label].size if self.edges else 0
        if label < 0:
            return size + self.wrapped[label]
        return size + self.name_size(label) + 2 * self.wrapped[label]

    cdef int32_t prepare(
        self, const int32_t* code, const uint8_t* joined, const double* lengths, double stem
    ) noexcept nogil:
        """Decide each node's parentheses and length. Returns the top node."""
        cdef Py_ssize_t i, k = self.entries
        cdef int32_t sister, top = 0
        cdef bint measured = False
        memset(self.wrapped - k, 1, k)
        memset(self.wrapped, 0, k + 1)
        for i in range(-k, k + 1):
            self.spans[i] = Span(0, 0, i)
        for i in range(1, k + 1):
            top = -i if code[i - 1] == top else top
            if joined and joined[i - 1]:
                self.wrapped[code[i - 1]] = False
        if top < 0 and not self.rooted:
            self.wrapped[top] = False
        if not self.edges:
            return top
        for i in range(k, 0, -1):
            if i > 16:
                prefetch(&self.spans[code[i - 17]])
                prefetch(&self.edges[self.spans[code[i - 9]].top])
                prefetch(&self.edges[self.spans[i - 8].top])
            sister = code[i - 1]
            format_edge(
                &self.edges[self.spans[sister].top],
                lengths[2 * i - 2] if lengths and not (joined and joined[i - 1]) else NAN,
            )
            format_edge(&self.edges[self.spans[i].top], lengths[2 * i - 1] if lengths else NAN)
            self.spans[sister].top = self.spans[-i].top
        format_edge(&self.edges[top], stem if self.rooted else NAN)
        # Among whole lengths, a bare number would look like the rest of one with a decimal comma.
        for i in range(-k, k + 1):
            measured |= self.edges[i].size > 0
            if memchr(self.edges[i].text, c'.', self.edges[i].size):
                return top
        if measured or not (self.rooted or isnan(stem)):
            for i in range(k + 1):
                self.wrapped[i] = not self.edges[i].size and is_digit(self.names[self.offsets[i]])
        return top

    cdef inline char* write_leaf(self, char* out, Py_ssize_t leaf) noexcept nogil:
        cdef Py_ssize_t size = self.name_size(leaf)
        if self.wrapped[leaf]:
            out[0] = out[size + 1] = c"'"
            memcpy(out + 1, self.names + self.offsets[leaf], size)
            return out + size + 2
        copy_short(out, self.names + self.offsets[leaf], size)
        return self.write_edge(out + size, leaf)

    cdef inline char* write_edge(self, char* out, Py_ssize_t label) noexcept nogil:
        if not self.edges:
            return out
        copy_short(out, self.edges[label].text, self.edges[label].size)
        return out + self.edges[label].size

    cdef char* write_clade(self, char* out, const int32_t* code) noexcept nogil:
        cdef Span* spans = self.spans
        cdef Step* steps = self.steps
        cdef Py_ssize_t i, k = self.entries
        cdef Span* sister
        cdef char* p
        for i in range(k, 0, -1):
            prefetch(&spans[code[i - 17 if i > 16 else 0]])
            sister = &spans[code[i - 1]]
            steps[i] = Step(sister.after, spans[i].opens + self.own_size(i) + spans[i].after)
            sister.after += 1 + steps[i].size + self.own_size(-i) + spans[-i].after
            sister.opens += self.wrapped[-i] + spans[-i].opens
        cdef char* end = out + spans[0].opens + self.own_size(0) + spans[0].after
        memset(out, c'(', end - out)
        spans[0].after = self.write_leaf(out + spans[0].opens, 0) - out
        for i in range(1, k + 1):
            prefetch(&spans[code[i + 15 if i + 16 < k else 0]])
            p = out + spans[code[i - 1]].after + steps[i].gap
            p[0] = c','
            spans[i].after = self.write_leaf(p + 1 + spans[i].opens, i) - out
            p += 1 + steps[i].size
            if self.wrapped[-i]:
                p[0] = c')'
                p += 1
            spans[-i].after = self.write_edge(p, -i) - out
        return end

    cdef char* write(
        self, char* out, const int32_t* code, const uint8_t* joined, const double* lengths,
        double stem, bint tag,
    ) noexcept nogil:
        cdef int32_t top = self.prepare(code, joined, lengths, stem)
        cdef Edge edge
        if tag and self.needs_tag(code, joined, top, stem):
            memcpy(out, b"[&R] " if self.rooted else b"[&U] ", 5)
            out += 5
        if self.rooted:
            out = self.write_clade(out, code)
        else:
            out[0] = c'('
            memcpy(out + 1, self.names, self.name_size(-1))
            out += 1 + self.name_size(-1)
            format_edge(&edge, stem)
            memcpy(out, edge.text, edge.size)
            out[edge.size] = c','
            out = self.write_clade(out + edge.size + 1, code) + 1
            (out - 1)[0] = c')'
        out[0], out[1] = c';', c'\n'
        return out + 2

    cdef bint needs_tag(
        self, const int32_t* code, const uint8_t* joined, int32_t top, double stem
    ) noexcept nogil:
        """Whether a reader would guess the other rooting from the shape."""
        cdef Py_ssize_t children = 2 if top < 0 else 1
        while joined and top < 0 and joined[-top - 1]:
            children += 1
            top = code[-top - 1]
        if self.rooted:
            return children == 3 and (isnan(stem) or stem == 0)
        return children != 2


def write(
    const int32_t[:, ::1] codes, joined, lengths, stems, bytes names not None, offsets,
    bint rooted, bint tag, bint as_list,
):
    cdef Py_ssize_t row, rows = codes.shape[0], k = codes.shape[1]
    cdef bint measured = lengths is not None or stems is not None
    cdef Writer writer = Writer(names, offsets, k, rooted, measured)
    cdef const uint8_t* marks = <uint8_t*>address(joined)
    cdef const double* pairs = <double*>address(lengths)
    cdef const double* stem = <double*>address(stems)
    cdef char[::1] buffer = np.empty(rows * (len(names) + (k + 2) * (3 + 50 * measured) + 8) + 1,
                                     np.int8)
    cdef int64_t[::1] ends = np.zeros(rows + 1, np.int64)
    cdef char* out = &buffer[0]
    with nogil:
        for row in range(rows):
            ends[row + 1] = writer.write(
                out + ends[row], &codes[row, 0], marks + row * k if marks else NULL,
                pairs + 2 * row * k if pairs else NULL, stem[row] if stem else NAN, tag,
            ) - out
    if not as_list:
        return out[:ends[rows]]
    return [
        PyUnicode_DecodeUTF8(out + ends[row], ends[row + 1] - ends[row] - 1, NULL)
        for row in range(rows)
    ]


def write_one(given, bytes names not None, offsets, Py_ssize_t taxa, bint rooted):
    cdef vector[int32_t] code
    if not take_code(given, ARRAY, code) or <Py_ssize_t>code.size() + 2 - rooted != taxa:
        return None
    cdef Writer writer = Writer(names, offsets, code.size(), rooted, False)
    cdef char* out = <char*>allocate(writer.memory, len(names) + 3 * taxa + 16)
    cdef char* end = writer.write(out, code.data(), NULL, NULL, NAN, False)
    return PyUnicode_DecodeUTF8(out, end - 1 - out, NULL)
