"""The backward decoding pass. With k entries, leaf i has the index i and node -i has k + i."""

from libc.stdint cimport int32_t


cdef inline int32_t index_of(int32_t label, Py_ssize_t k) noexcept nogil:
    # Arithmetic, not a branch: the sign of an entry is unpredictable.
    return label + ((label >> 31) & <int32_t>(k - 2 * label))


cdef inline int32_t decode(
    const int32_t* code, Py_ssize_t k, int32_t* top, int32_t* children
) noexcept nogil:
    """Fill in the two children of each node, and return the root. `top` is work space."""
    cdef Py_ssize_t i
    cdef int32_t sister
    for i in range(2 * k + 1):
        top[i] = i
    for i in range(k, 0, -1):
        sister = index_of(code[i - 1], k)
        children[2 * i - 2], children[2 * i - 1] = top[sister], top[i]
        top[sister] = top[k + i]
    return top[0]
