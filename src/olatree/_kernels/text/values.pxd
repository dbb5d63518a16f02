"""Which values of annotations are numbers. Text that would not come back as written is none."""

from libc.math cimport INFINITY, NAN, fabs, isinf, isnan
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy
from libcpp.vector cimport vector

from .lexing cimport (
    find_any, format_double, is_blank, is_digit, parse_double, plain_number, skip_blanks,
    starts_with,
)


cdef enum:
    TEXT = -1  # The width of a value is this, 0 for a number, or the length of a list.
    WIDEST_LIST = 1024


cdef inline const char* trimmed(const char* start, const char* end) noexcept nogil:
    while end > start and is_blank((end - 1)[0]):
        end -= 1
    return end


cdef inline bint read_number(const char* p, const char* end, double* value) noexcept nogil:
    cdef const char* digits = p + (p < end and p[0] in b"+-")
    cdef const char* q = digits
    cdef char[32] spelled
    if digits == end:
        return False
    if not is_digit(digits[0]) and digits[0] != c'.':
        if end - digits == 3 and memcmp(digits, b"NaN", 3) * memcmp(digits, b"nan", 3) == 0:
            value[0] = NAN
            return True
        value[0] = -INFINITY if p[0] == c'-' else INFINITY
        return (end - digits == 3 and memcmp(digits, b"inf", 3) == 0) or (
            end - digits == 8 and memcmp(digits, b"Infinity", 8) == 0
        )
    if end - digits > 1 and digits[0] == c'0' and is_digit(digits[1]):
        return False  # such as 007
    if parse_double(p, end, value) != end or isinf(value[0]):
        return False
    if value[0] == 0:  # It may have been too small for a float.
        while q < end and q[0] in b"0.":
            q += 1
        return q == end or not is_digit(q[0])
    while q < end and is_digit(q[0]):
        q += 1
    if q < end or end - digits <= 15:
        return True
    q = format_double(spelled, value[0])
    return q - <char*>spelled == end - p and memcmp(spelled, p, end - p) == 0


cdef inline int read_list(
    const char* p, const char* end, char separator, vector[double]& numbers
) except -2 nogil:
    """Append the numbers between separators, and count them. Labels may have gaps, as in 97/."""
    cdef const char* stop
    cdef double value
    cdef size_t before = numbers.size()
    cdef bint is_gap, has_number = separator != c'/'
    while p <= end:
        stop = find_any(p, end, separator, separator, separator, separator)
        p = skip_blanks(p, stop)
        is_gap = separator == c'/' and (p == stop or (stop - p == 2 and starts_with(p, end, b"na")))
        value = NAN
        if numbers.size() - before == WIDEST_LIST:
            break
        if not is_gap and not read_number(p, trimmed(p, stop), &value):
            break
        has_number |= not (isnan(value) or isinf(value))
        numbers.push_back(value)
        p = stop + 1
    if p > end and has_number:
        return numbers.size() - before
    numbers.resize(before)
    return TEXT


cdef inline int read_value(
    const char* p, const char* end, char separator, vector[double]& numbers
) except -2 nogil:
    """Append the numbers of a value that has no quotes, and return its width."""
    cdef double value
    if end - p > 2 and p[0] == c'{' and (end - 1)[0] == c'}':
        return read_list(p + 1, end - 1, separator, numbers)
    if not read_number(p, end, &value):
        return TEXT
    numbers.push_back(value)
    return 0


cdef inline int read_label(const char* p, const char* end, vector[double]& numbers) except -2 nogil:
    """The same for a label, such as 95 or 81.5/97."""
    cdef double whole = plain_number(p, end - p)
    if whole >= 0:
        numbers.push_back(whole)
        return 0
    cdef int width = read_list(p, end, c'/', numbers)
    return 0 if width == 1 else width


cdef inline bint is_decimal(const char* p, const char* end, int width) noexcept nogil:
    """Whether none of the numbers of a value is spelled as a whole one."""
    while True:
        while p < end and p[0] not in b",|/.eEnN":
            p += 1
        if p == end or p[0] in b",|/":
            return False
        p = find_any(p, end, c',', c'|', c'/', c'/') if width > 0 else end
        if p == end:
            return True
        p += 1


cdef inline char* write_number(char* out, double value, bint decimal) noexcept nogil:
    """Writes at most 24 bytes, in the spelling that Java reads. Whole numbers are written out."""
    cdef char[16] digits
    cdef int size = 0
    if isnan(value):
        memcpy(out, b"NaN", 3)
        return out + 3
    if isinf(value):
        out[0] = c'-'
        memcpy(out + (value < 0), b"Infinity", 8)
        return out + 8 + (value < 0)
    if fabs(value) >= 1e15 or <int64_t>value != value:
        return format_double(out, value)
    cdef int64_t rest = <int64_t>fabs(value)
    out[0] = c'-'
    out += value < 0
    while rest or not size:
        digits[15 - size], rest, size = c'0' + rest % 10, rest // 10, size + 1
    memcpy(out, &digits[16 - size], size)
    memcpy(out + size, b".0", 2)
    return out + size + 2 * decimal


cdef inline char* write_value(
    char* out, const double* numbers, int width, char separator, bint decimal
) noexcept nogil:
    """Writes at most 25 bytes for each number, and one more. The separator / makes a label."""
    cdef int i
    if width == 0:
        return write_number(out, numbers[0], decimal)
    if separator == c'/' and width > 1:
        for i in range(width):
            out = out if isnan(numbers[i]) else write_number(out, numbers[i], decimal)
            out[0] = c'/'
            out += 1
        return out - 1
    for i in range(width):
        out[0] = separator if i else c'{'
        out = write_number(out + 1, numbers[i], decimal)
    out[0] = c'}'
    return out + 1
