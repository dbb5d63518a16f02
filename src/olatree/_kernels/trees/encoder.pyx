"""Turns trees given in postorder into rows of codes, in linear time and without recursion."""

cimport cython
from libc.math cimport NAN, isnan
from libc.stdint cimport int32_t, uint8_t, uint32_t, uintptr_t
from libc.string cimport memset
from libcpp.algorithm cimport sort

from ..memory cimport address, prefetch
from ..parallel cimport MOST_PARTS, run_parts

import numpy as np


# Founders with a special meaning.
cdef enum:
    PUT_OFF = -2  # a node whose children, as many as its `top`, are not all at hand
    ANCHOR = -1  # holds the taxon from which an unrooted tree hangs
    PRUNED = 0x7fffffff


cdef inline void extend_edge(Clade* clade, double length) noexcept nogil:
    if not isnan(length):
        clade.length = length if isnan(clade.length) else clade.length + length


cdef inline void join(
    const Clade* first, const Clade* second, const Row* row, Clade* parent
) noexcept nogil:
    """Join two clades, of which `first` has the smaller founder. `parent` may be one of them."""
    cdef int32_t leaf = second.founder, sister = first.top
    # Nodes made by later leaves do not exist yet when `leaf` is attached: step below them.
    # The first step is taken by arithmetic, because a branch on it is often mispredicted.
    cdef const int32_t* stays = &first.top
    cdef uintptr_t later = -<uintptr_t>(sister < -leaf)
    cdef uintptr_t steps = <uintptr_t>row.code + 4 * <uintptr_t>~sister
    sister = (<const int32_t*>((steps & later) | (<uintptr_t>stays & ~later)))[0]
    while sister < -leaf:
        sister = row.code[-sister - 1]
    row.code[leaf - 1] = sister
    if row.lengths:
        row.lengths[2 * leaf - 2], row.lengths[2 * leaf - 1] = first.length, second.length
    parent.founder, parent.top = first.founder, -leaf


# `sort` takes its address: libc++ 14 miscompiles a comparator that has a function's type.
cdef inline bint founded_earlier(const Clade& a, const Clade& b) noexcept nogil:
    return a.founder < b.founder


cdef Clade join_ladder(Clade* clades, Py_ssize_t count, const Row* row) noexcept nogil:
    """Join any number of clades, sorted by founder."""
    cdef Clade ladder = clades[0]
    cdef Py_ssize_t i
    for i in range(1, count):
        if clades[i].founder == PRUNED:
            break
        join(&ladder, &clades[i], row, &ladder)
        ladder.length = NAN
        row.joined[clades[i].founder - 1] = i > 1
    return ladder


cdef Clade unwind(Clade* spine, Py_ssize_t size, const Row* row) noexcept nogil:
    """Join the clades that hang off the path to the anchor, from the old root downward.

    Each node of that path left its other children on `spine`, then a marker with their
    count and the edge that leads on toward the anchor.
    """
    cdef Clade marker, behind = Clade(PRUNED, 0, NAN)
    while size:
        marker = spine[size - 1]
        spine[size - 1] = behind
        size -= marker.top + 1
        sort(spine + size, spine + size + marker.top + 1, &founded_earlier)
        behind = join_ladder(spine + size, marker.top + 1, row)
        extend_edge(&behind, marker.length)
    return behind


cdef void zero_unreal_edges(const Row* row, Py_ssize_t entries, double stem) noexcept nogil:
    cdef Py_ssize_t i = 0
    while isnan(stem) and i < 2 * entries and isnan(row.lengths[i]):
        i += 1
    if i < 2 * entries:
        for i in range(entries):
            if row.joined[i]:
                row.lengths[2 * i] = 0


cdef struct Spine:
    Clade* clades
    Py_ssize_t size
    bint has_ladders


cdef inline void join_children(
    Clade* children, int32_t count, double length, const Row* row, Spine* spine
) noexcept nogil:
    """Put their parent in the place of the first."""
    cdef bint swap
    cdef Py_ssize_t i
    if count == 2 and <uint32_t>(children[0].founder | children[1].founder) < PRUNED:
        swap = children[1].founder < children[0].founder
        join(children + swap, children + 1 - swap, row, children)
        children.length = length
        return
    spine.has_ladders = True
    sort(children, children + count, &founded_earlier)
    if children.founder == ANCHOR:
        for i in range(1, count):
            spine.clades[spine.size + i - 1] = children[i]
        spine.size += count
        spine.clades[spine.size - 1] = Clade(ANCHOR, count - 1, children.length)
        children.length = length
    else:
        children[0] = join_ladder(children, count, row)
        extend_edge(children, length)


cdef struct Job:
    const Postorder* tree
    Row row
    Clade* stack
    Clade* ends[MOST_PARTS]
    Spine* spine
    int32_t shift
    int parts


cdef inline Py_ssize_t first_node(const Job* job, int part) noexcept nogil:
    return job.tree.size * part // job.parts


cdef void join_part(void* shared, int part) noexcept nogil:
    """Join all that one stretch of the nodes allows, and leave the rest on the stack.

    Only the first part may use the spine, so the others put the path to the anchor off.
    """
    cdef Job* job = <Job*>shared
    cdef Postorder tree = job.tree[0]
    cdef Row row = job.row
    cdef Spine unused
    cdef Spine* spine = &unused if part else job.spine
    cdef Py_ssize_t node, leaves = 0
    cdef Py_ssize_t start = first_node(job, part), stop = first_node(job, part + 1)
    for node in range(start):
        leaves += tree.children[node] == 0
    cdef const int32_t* taxon = tree.taxa + leaves
    cdef Clade* free = job.stack + start
    cdef Clade* floor = free
    cdef int32_t count, shift = job.shift
    cdef bint large = tree.size > 100_000
    cdef double length
    for node in range(start, stop):
        count = tree.children[node]
        length = tree.lengths[node] if tree.lengths else NAN
        if count == 0:
            free.founder = free.top = PRUNED if taxon[0] < 0 else taxon[0] - shift
            free.length = length
            if part and free.founder == ANCHOR:
                floor = free + 1
            taxon += 1
            if large and node + 64 < tree.size:
                prefetch(row.code + taxon[16])
                if row.lengths:
                    prefetch(row.lengths + 2 * taxon[16])
        elif count <= free - floor:
            free -= count
            join_children(free, count, length, &row, spine)
        else:
            free[0] = Clade(PUT_OFF, count, length)
            floor = free + 1
        free += 1
    job.ends[part] = free


cdef void join_what_was_put_off(Job* job) noexcept nogil:
    cdef Clade* free = job.ends[0]
    cdef Clade* next
    cdef Clade clade
    cdef int part
    for part in range(1, job.parts):
        next = job.stack + first_node(job, part)
        while next < job.ends[part]:
            clade = free[0] = next[0]
            if clade.founder == PUT_OFF:
                free -= clade.top
                join_children(free, clade.top, clade.length, &job.row, job.spine)
            free += 1
            next += 1


@cython.final
cdef class Encoder:
    def __init__(self, rows, taxa, bint rooted, max_nodes, bint lengths, bint partial):
        self.unrooted, self.parts = not rooted, 1
        self.entries = taxa - 1 - self.unrooted
        shape = rows, self.entries
        self.codes = np.empty(shape, np.int32)
        self.joined = np.zeros(shape, np.bool_)
        self.lengths = np.empty((*shape, 2)) if lengths else None
        self.stems = np.empty(rows) if lengths else None
        self.first_row = Row(
            <int32_t*>address(self.codes), <uint8_t*>address(self.joined),
            <double*>address(self.lengths),
        )
        self.present = np.empty((rows, taxa), np.bool_) if partial else None
        self.held = <uint8_t*>address(self.present)
        self.stem = <double*>address(self.stems)
        self.memory = np.empty((3, max_nodes + 1, sizeof(Clade) // 8))
        self.stack = <Clade*>address(self.memory)
        self.spine = <Clade*>address(self.memory[1:])

    cdef void encode(self, const Postorder* tree, Py_ssize_t index) noexcept nogil:
        """Fill row `index`. The tree must hold each taxon exactly once."""
        cdef Row row = self.first_row
        row.code += index * self.entries
        row.joined += index * self.entries
        if row.lengths:
            row.lengths += 2 * index * self.entries

        cdef Spine spine = Spine(self.spine, 0, self.parts > 1)
        cdef Job job
        job.tree, job.row, job.stack, job.spine = tree, row, self.stack, &spine
        job.shift, job.parts = self.unrooted, self.parts
        run_parts(job.parts, join_part, &job)
        join_what_was_put_off(&job)
        if self.unrooted:
            self.stack[0] = unwind(spine.clades, spine.size, &row)
        if row.lengths:
            self.stem[index] = self.stack.length
            if spine.has_ladders:
                zero_unreal_edges(&row, self.entries, self.stack.length)

    cdef bint encode_partial(self, const Postorder* tree, Py_ssize_t index) noexcept nogil:
        """The same for a tree that lacks taxa. Returns whether it has enough to be a tree."""
        cdef Py_ssize_t i, leaves = 0, count = 0, anchor = 0, k = self.entries
        cdef int32_t* code = self.first_row.code + index * k
        cdef uint8_t* held = self.held + index * (k + 1 + self.unrooted)
        memset(code, 0, 4 * k)
        memset(self.first_row.joined + index * k, 0, k)
        memset(held, 0, k + 1 + self.unrooted)
        for i in range(2 * k if self.first_row.lengths else 0):
            self.first_row.lengths[2 * index * k + i] = NAN
        for i in range(tree.size):
            leaves += tree.children[i] == 0
        for i in range(leaves):
            if tree.taxa[i] >= 0:
                held[tree.taxa[i]] = True
                count += 1
            if <uint32_t>tree.taxa[i] < <uint32_t>tree.taxa[anchor]:
                anchor = i
        if count <= self.unrooted:
            return False
        # Entries are written under their own leaves' numbers, so absent ones just stay 0.
        cdef int32_t first = tree.taxa[anchor], second = first + 1
        if not self.unrooted or first == 0:
            self.encode(tree, index)
            return True
        # Without the first taxon, the tree hangs from the first it has, which its next leaf joins.
        tree.taxa[anchor] = 0
        self.encode(tree, index)
        tree.taxa[anchor] = first
        while not held[second]:
            second += 1
        code[second - 2] = first - 1
        return True
