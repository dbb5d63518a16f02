"""One small tree at a time. These give None for all that is not ordinary, and never an error."""

from libc.math cimport fabs
from libc.stdint cimport int16_t, int32_t
from libc.string cimport memcmp, memcpy
from libcpp.vector cimport vector

from ..memory cimport address
from ..trees.bare_code cimport take_code
from .lexing cimport is_blank
from .names cimport Name, NameTable
from .ordinary cimport BinaryTree, Text
from .ranking cimport Ranker, rank_names

import numpy as np


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)
    void* PyUnicode_DATA(object text)


cdef type ARRAY = np.ndarray
cdef object empty = np.empty, INT16 = np.dtype(np.int16), INT32 = np.dtype(np.int32)
# Their codes fit 16 bits, and their names are far below the limit.
cdef Py_ssize_t MOST_LEAVES = 2**14, MOST_NAME_BYTES = 1000


cdef cppclass SmallTree:
    BinaryTree tree
    vector[Name] names
    vector[int32_t] taxa, code


cdef int read(SmallTree* small, text) except -1:
    if type(text) is not str or not PyUnicode_IS_ASCII(text):
        return False
    cdef const char* start = <const char*>PyUnicode_DATA(text)
    cdef const char* limit = start + len(<str>text)
    cdef const char* end = limit
    cdef int32_t leaf
    while end > start and is_blank((end - 1)[0]):
        end -= 1
    if end == start or (end - 1)[0] != c';' or end - start > 100 * MOST_LEAVES:
        return False
    if not small.tree.read(Text(start, end - 1, start, limit), MOST_LEAVES, False, 2):
        return False
    small.names.resize(small.tree.leaves)
    small.taxa.resize(small.tree.leaves)
    for leaf in range(small.tree.leaves):
        small.names[leaf] = small.tree.name(leaf)
        if small.names[leaf].size > MOST_NAME_BYTES:
            return False
    return not small.tree.tokens.has_comments


cdef int sort_taxa(SmallTree* small, bint natural) except -1:
    cdef Ranker work
    return rank_names(small.names.data(), small.tree.leaves, natural, &work, small.taxa.data())


cdef int find_taxa(SmallTree* small, NameTable table) except -1:
    cdef vector[char] is_found = vector[char](small.tree.leaves)
    cdef int32_t leaf, taxon
    if table.offsets.shape[0] - 1 != small.tree.leaves:
        return False
    for leaf in range(small.tree.leaves):
        table.find(&small.names[leaf], 1, &taxon)
        if taxon < 0 or is_found[taxon]:
            return False
        small.taxa[leaf], is_found[taxon] = taxon, True
    return True


cdef int make_code(SmallTree* small, bint rooted) except -1:
    cdef int32_t leaf
    if rooted and small.tree.root_children > 2:
        return False
    for leaf in range(small.tree.leaves):
        small.tree.set_taxon(leaf, small.taxa[leaf])
    small.code.resize(small.tree.leaves - 2 + rooted)
    small.tree.encode(rooted, small.code.data(), NULL)
    return True


def encode(text, order, bint rooted):
    cdef SmallTree small
    cdef size_t i
    if not read(&small, text):
        return None
    if not (find_taxa(&small, order) if type(order) is NameTable else sort_taxa(&small, order)):
        return None
    if not make_code(&small, rooted):
        return None
    result = empty(small.code.size(), INT16)
    cdef int16_t* entries = <int16_t*>address(result)
    for i in range(small.code.size()):
        entries[i] = small.code[i]
    return result


cdef int have_same_taxa(SmallTree* a, SmallTree* b) except -1:
    cdef vector[Name] by_taxon = vector[Name](a.names.size())
    cdef Name own, other
    cdef size_t leaf
    if a.names.size() != b.names.size():
        return False
    for leaf in range(a.names.size()):
        by_taxon[a.taxa[leaf]] = a.names[leaf]
    for leaf in range(a.names.size()):
        own, other = by_taxon[b.taxa[leaf]], b.names[leaf]
        if own.size != other.size or memcmp(own.start, other.start, own.size):
            return False
    return True


cdef int encode_both(SmallTree* a, SmallTree* b, first, second) except -1:
    if not (read(a, first) and read(b, second) and a.tree.root_children == b.tree.root_children):
        return False
    cdef bint rooted = a.tree.root_children == 2
    if not rooted and (fabs(a.tree.root_length) > 0 or fabs(b.tree.root_length) > 0):
        return False
    if not (sort_taxa(a, True) and sort_taxa(b, True) and have_same_taxa(a, b)):
        return False
    return make_code(a, rooted) and make_code(b, rooted)


def two_codes(first, second):
    cdef SmallTree a, b
    if type(first) is str:
        if not encode_both(&a, &b, first, second):
            return None
    elif not (take_code(first, ARRAY, a.code) and take_code(second, ARRAY, b.code)):
        return None
    cdef size_t k = a.code.size()
    if k == 0 or b.code.size() != k:
        return None
    result = empty((2, k), INT32)
    cdef int32_t* entries = <int32_t*>address(result)
    memcpy(entries, a.code.data(), 4 * k)
    memcpy(entries + k, b.code.data(), 4 * k)
    return result
