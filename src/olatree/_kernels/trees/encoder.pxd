from libc.stdint cimport int32_t, uint8_t


cdef struct Postorder:
    Py_ssize_t size
    int32_t* children  # for each node; 0 marks a leaf
    int32_t* taxa  # for each leaf; -1 prunes it
    double* lengths  # for each node, or NULL


cdef struct Clade:
    int32_t founder
    int32_t top
    double length


cdef struct Row:
    int32_t* code
    uint8_t* joined
    double* lengths


cdef class Encoder:
    cdef readonly object codes, joined, lengths, stems, present
    cdef Py_ssize_t entries
    cdef bint unrooted
    cdef int parts  # the threads for one tree
    cdef Row first_row
    cdef double* stem
    cdef uint8_t* held
    cdef object memory
    cdef Clade* stack
    cdef Clade* spine

    cdef void encode(self, const Postorder* tree, Py_ssize_t index) noexcept nogil
    cdef bint encode_partial(self, const Postorder* tree, Py_ssize_t index) noexcept nogil
