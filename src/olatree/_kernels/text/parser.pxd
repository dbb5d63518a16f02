cimport cython
from libc.stdint cimport int32_t, int64_t

from ..trees.encoder cimport Postorder
from .names cimport Name
from .ordinary cimport NodeList, NodeText, Tally, Text


cpdef enum Seen:
    COMMENTS = 1
    LABELS = 2
    ONE_CHILD = 4
    BLANK_NAMES = 8
    LEAF_MARKS = 16
    LENGTHS = 32
    MARKS = 64
    HISTORIES = 128
    ANCESTORS = 256


@cython.final
cdef class Parser:
    cdef bytes text
    cdef const char* base
    cdef const char* limit
    cdef const int64_t[:, ::1] spans
    cdef Py_ssize_t max_name, max_leaves, max_nodes
    cdef bint unnamed_leaves
    cdef list memory
    cdef readonly int seen
    cdef int level, threads
    cdef Py_ssize_t part_bytes
    cdef NodeList ordinary
    cdef readonly Tally listed
    # The tree last parsed.
    cdef Py_ssize_t row, leaf_count
    cdef Py_ssize_t parsed_row  # -1 before the first tree, -2 after a fault
    cdef const char* end
    cdef Postorder tree
    cdef Name* leaves
    cdef NodeText* texts  # or NULL
    cdef int32_t root_children
    cdef double root_length
    cdef int32_t* siblings  # the children so far at each depth; zero beyond the current one
    cdef char* unescaped
    cdef char* unescaped_end
    cdef const char* blank_name
    cdef const char* decimal_tail
    cdef bint fractions

    cdef Text text_of(self, Py_ssize_t row) noexcept nogil
    cdef int parts_for(self, Py_ssize_t row) noexcept nogil
    cdef int parse_ordinary(self, Py_ssize_t row) except -1 nogil
    cdef int parse(self, Py_ssize_t row) except -1 nogil
    cdef const char* fail(self, const char* reason, const char* p) except NULL with gil
    cdef const char* skip_filler(self, const char* p) except NULL nogil
    cdef const char* read_quoted(self, const char* p, Name* name) except NULL nogil
    cdef const char* read_more_words(self, const char* p) noexcept nogil
    cdef const char* cut_braces(self, Name* name) except NULL nogil
    cdef inline const char* read_leaf(self, const char* p) except NULL nogil
    cdef const char* read_label(self, const char* p, Name* label) except NULL nogil
    cdef const char* skip_marks(self, const char* p) except NULL nogil
    cdef const char* read_history(self, const char* start, double* length) except NULL nogil
    cdef inline const char* read_length(self, const char* p, double* length) except NULL nogil
