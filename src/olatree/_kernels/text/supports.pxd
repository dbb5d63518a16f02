"""Finds the support value in the text that follows a closing parenthesis."""

from libc.math cimport NAN, isnan
from libc.string cimport memcmp, strlen

from .lexing cimport ends_word, find_any, is_quote, parse_double, skip_blanks


cdef inline int numbers_in_label(
    const char* p, const char* end, int position, double* support
) noexcept nogil:
    """Count the numbers of a label such as 81.5/97, and take the one at `position`."""
    cdef int count = 0
    cdef double value
    p = skip_blanks(p, end)
    if p < end and is_quote(p[0]):
        p += 1
    while True:
        p = parse_double(p, end, &value)
        if p == NULL or not (p == end or p[0] == c'/' or ends_word(p[0]) or is_quote(p[0])):
            return count
        count += 1
        if count == position:
            support[0] = value
        if p == end or p[0] != c'/':
            return count
        p += 1


cdef inline double annotated(const char* p, const char* end, const char* key) noexcept nogil:
    """The number in `key=number`, or NaN."""
    cdef const char* start = p
    cdef Py_ssize_t size = strlen(key)
    cdef double value = NAN
    while isnan(value):
        p = find_any(p, end, c'=', c'=', c'=', c'=')
        if p == end:
            break
        if p - start > size and p[-size - 1] in b"&,:;[ " and memcmp(p - size, key, size) == 0:
            numbers_in_label(p + 1, find_any(p, end, c'/', c'/', c'/', c'/'), 1, &value)
        p += 1
    return value


cdef inline double bracketed(const char* p, const char* end) noexcept nogil:
    """The number in a comment such as [88], or NaN."""
    cdef double value
    p = find_any(p, end, c'[', c'[', c'[', c'[')
    p = parse_double(p + 1, end, &value) if p < end else NULL
    return value if p and p < end and p[0] == c']' else NAN
