"""Finds the support value in the text that follows a closing parenthesis."""

from libc.math cimport NAN, isnan
from libc.string cimport memcmp, strlen

from .lexing cimport ends_word, find_any, is_quote, parse_double, skip_blanks
from .names cimport Name


cdef inline double leading_number(const char* p, const char* end) noexcept nogil:
    """The number that is a whole field, or the first word of one as in GTDB's 93:f__X. Or NaN."""
    cdef double value
    p = skip_blanks(p, end)
    p = parse_double(p + (p < end and is_quote(p[0])), end, &value)
    if p and (p == end or p[0] == c'/' or ends_word(p[0]) or is_quote(p[0])):
        return value
    return NAN


cdef inline const char* field_end(const char* p, const char* end) noexcept nogil:
    return find_any(p, end, c'/', c'/', c'/', c'/')


cdef inline double field_of_label(Name label, int position) noexcept nogil:
    """The number in one field of a label such as Node7/81.5/97, counting from 1."""
    cdef const char* p = label.start
    cdef const char* end = p + label.size
    while position > 1 and p < end:
        p, position = field_end(p, end) + 1, position - 1
    return leading_number(p, end) if p < end else NAN


cdef inline int numbers_in_label(Name label, double* first) noexcept nogil:
    """Count a label's numbers. Only its first field may be a name, so A/Peru/2009 has none."""
    cdef const char* p = label.start
    cdef const char* end = p + label.size
    cdef int count = 0
    cdef double value
    while p < end:
        value = leading_number(p, end)
        if not isnan(value):
            first[0] = first[0] if count else value
            count += 1
        elif p > label.start and p[0] != c'/':
            break
        p = field_end(p, end) + 1
    return count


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
            value = leading_number(p + 1, end)
        p += 1
    return value


cdef inline double bracketed(const char* p, const char* end) noexcept nogil:
    """The number in a comment such as [88], or NaN."""
    cdef double value
    p = find_any(p, end, c'[', c'[', c'[', c'[')
    p = parse_double(p + 1, end, &value) if p < end else NULL
    return value if p and p < end and p[0] == c']' else NAN
