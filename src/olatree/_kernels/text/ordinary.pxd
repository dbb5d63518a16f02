"""The fast paths for ordinary trees, which tokens.h defines."""

from libc.stdint cimport int32_t, int64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from .names cimport Name


cdef extern from "text/tokens.h" namespace "olatree" nogil:
    cdef struct Text:
        const char* start
        const char* end
        const char* low
        const char* high

    cdef struct NodeText:
        const char* start
        const char* end
        Name label

    cdef cppclass Tokens:
        Py_ssize_t nodes, length_count
        bint has_labels, has_comments
        bint is_leaf(Py_ssize_t node)
        NodeText text_of(Py_ssize_t node)

    const char* past_ordinary(const char* start, const char* end, int level)
    int64_t number_of(Name name, const char* high)


cdef extern from "text/binary_tree.h" namespace "olatree" nogil:
    cdef cppclass TaxonFinder:
        int32_t (*find)(void* table, Name name) noexcept nogil
        void* table
        void remember_up_to(Py_ssize_t names) except +

    cdef cppclass DistinctNames:
        vector[string] names
        void expect(Py_ssize_t names) except +
        void add(const Name* names, int32_t count, const char* low, int32_t* found) except +

    cdef cppclass BinaryTree:
        Tokens tokens
        vector[int32_t] by_number
        int32_t* parent
        int32_t* sibling
        int32_t* label
        double* length
        int32_t all_taxa, leaves, root_children
        double root_length
        bint read(const Text& text, Py_ssize_t most_leaves, bint with_lengths, int level) except +
        Name name(int32_t leaf)
        void set_taxon(int32_t leaf, int32_t taxon)
        bint has(int32_t taxon)
        int32_t first_leaf()
        bint find_taxa(TaxonFinder& finder) except +
        double encode(bint rooted, int32_t* code, double* pairs)


cdef extern from "text/node_list.h" namespace "olatree" nogil:
    cdef cppclass NodeList:
        int32_t* children
        double* lengths
        Name* leaves
        NodeText* texts
        Py_ssize_t most_nodes, most_leaves, most_name, size, leaf_count
        int level
        double root_length
        bint reads_lengths, may_have_comments
        bint has_labels, has_comments, has_lengths, has_one_child
        bint read(const Text& text, int parts) except +


cdef struct Tally:
    Py_ssize_t taken, declined


cdef inline bint is_worth_trying(Tally tally) noexcept nogil:
    """A file of unusual trees must not pay for two readings of each."""
    return tally.declined <= 2 + 2 * tally.taken
