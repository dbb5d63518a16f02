"""Sampled ancestors: inner nodes that are taxa. Each becomes a leaf of length 0 below its node."""

from libc.math cimport NAN, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t

from .lexing cimport plain_number
from .names cimport Name, NameTable
from .ordinary cimport NodeText
from .parser cimport Parser


cdef inline Py_ssize_t mark_one_child_ancestors(Parser parser, uint8_t* marks) noexcept nogil:
    """In a RevBayes log, every named node with one child is one. Returns how many there are."""
    cdef Py_ssize_t node, count = 0
    for node in range(parser.tree.size):
        marks[node] = parser.tree.children[node] == 1 and parser.texts[node].label.size > 0
        count += marks[node]
    return count


cdef inline int32_t taxon_named(NameTable words, const int32_t* meanings, Name name) noexcept nogil:
    cdef int32_t word = -1
    if name.size:
        words.find(&name, 1, &word)
    return meanings[word] if meanings and word >= 0 else word


cdef inline Py_ssize_t mark_declared_ancestors(
    Parser parser, NameTable words, const int32_t* meanings, int64_t* found, int64_t visit,
    uint8_t* marks,
) noexcept nogil:
    """Labels that name a declared taxon which is no leaf. `found` has each taxon's last `visit`.

    A number at a fork is taken for a support, even if it is a translate key too.
    """
    cdef Py_ssize_t node, count = 0
    cdef int32_t taxon
    cdef Name label
    for node in range(parser.leaf_count):
        taxon = taxon_named(words, meanings, parser.leaves[node])
        if taxon >= 0:
            found[taxon] = visit
    for node in range(parser.tree.size):
        label = parser.texts[node].label
        taxon = -1
        if parser.tree.children[node] == 1 or plain_number(label.start, label.size) < 0:
            taxon = taxon_named(words, meanings, label)
        marks[node] = taxon >= 0 and found[taxon] != visit
        if marks[node]:
            found[taxon] = visit
            count += 1
    return count


cdef inline void add_ancestors(
    Parser parser, const uint8_t* marks, Py_ssize_t count
) noexcept nogil:
    """Give each marked node a last child that takes its label. The arrays grow from their ends."""
    cdef Py_ssize_t node, size = parser.tree.size, leaf = parser.leaf_count
    cdef int32_t* children = parser.tree.children
    cdef double* lengths = parser.tree.lengths
    cdef double zero = NAN
    cdef Name name
    for node in range(size if lengths else 0):
        zero = zero if isnan(lengths[node]) else 0
    parser.tree.size += count
    parser.leaf_count += count
    for node in range(size - 1, -1, -1):
        name = parser.texts[node].label
        if children[node] == 0:
            leaf -= 1
            parser.leaves[leaf + count] = parser.leaves[leaf]
        children[node + count] = children[node] + marks[node]
        parser.texts[node + count] = parser.texts[node]
        if lengths:
            lengths[node + count] = lengths[node]
        if marks[node]:
            parser.texts[node + count].label.size = 0
            count -= 1
            parser.leaves[leaf + count], children[node + count] = name, 0
            parser.texts[node + count] = NodeText(parser.end, parser.end, Name(parser.end, 0))
            if lengths:
                lengths[node + count] = zero
