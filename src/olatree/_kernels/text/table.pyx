"""Reads and writes the rows of code text, such as `0:0.1:0.7,-1*:0:0.3 # weight=0.5`."""

from libc.math cimport NAN, fabs, isinf, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from ..memory cimport address
from .lexing cimport (
    count_byte, find_any, format_double, format_int, is_digit, line_end, parse_double, starts_with,
)

import numpy as np

from .. import Fault


cdef inline char* append(char* out, const char* label, Py_ssize_t size, double x) noexcept nogil:
    memcpy(out, label, size)
    return out + size if isnan(x) else format_double(out + size, x)


def write(const int32_t[:, ::1] codes, joined, lengths, stems, weights, char separator):
    cdef Py_ssize_t row, i, rows = codes.shape[0], k = codes.shape[1]
    cdef const uint8_t* marks = <uint8_t*>address(joined)
    cdef const double* pairs = <double*>address(lengths)
    cdef const double* stem = <double*>address(stems)
    cdef const double* weight = <double*>address(weights)
    cdef char[::1] buffer = np.empty(rows * (k * (63 if pairs else 13) + 80) + 1, np.int8)
    cdef char* out = &buffer[0]
    cdef bint has_stem
    with nogil:
        for row in range(rows):
            for i in range(k):
                out = format_int(out, codes[row, i])
                if marks and marks[row * k + i]:
                    out = append(out, b"*", 1, NAN)
                if pairs:
                    out = append(out, b":", 1, pairs[2 * (row * k + i)])
                    out = append(out, b":", 1, pairs[2 * (row * k + i) + 1])
                out[0] = separator
                out += 1
            out = out - 1 if k else append(out, b"[]", 2, NAN)
            has_stem = stem and not isnan(stem[row])
            if has_stem or weight:
                out = append(out, b" #", 2, NAN)
            if has_stem:
                out = append(out, b" stem=", 6, stem[row])
            if weight:
                out = append(out, b" weight=", 8, weight[row])
            out = append(out, b"\n", 1, NAN)
    return (&buffer[0])[:out - &buffer[0]]


cdef inline const char* skip_padding(const char* p, const char* end, char separator) noexcept nogil:
    while p < end and p[0] in b" \t\"\x1a" and (p[0] != separator or separator == c' '):
        p += 1
    return p


cdef inline const char* read_entry(const char* p, const char* end, int32_t* entry) noexcept nogil:
    """Read a whole number, however it is spelled. Returns NULL if p is at none."""
    cdef const char* digits = p + (p[0] == c'-')
    cdef const char* q = digits
    cdef int32_t value = 0
    cdef double real
    while is_digit(q[0]) and q - digits < 9:
        value = 10 * value + (q[0] - c'0')
        q += 1
    if q > digits and not (is_digit(q[0]) or q[0] in b".eE"):
        entry[0] = -value if p[0] == c'-' else value
        return q
    q = parse_double(p, end, &real)
    if q == NULL or fabs(real) > 2e9 or real != <int32_t>real:
        return NULL
    entry[0] = <int32_t>real
    return q


cdef inline const char* read_length(const char* p, const char* end, double* length) noexcept nogil:
    if p == NULL or p[0] != c':':
        return NULL
    cdef const char* after = parse_double(p + 1, end, length)
    if isinf(length[0]):
        return NULL
    if after:
        return after
    return p + 4 if starts_with(p + 1, end, b"nan") else p + 1


cdef const char* read_remark(
    const char* p, const char* end, double* stem, double* weight
) noexcept nogil:
    """Take the stem and weight from a row's closing remark. Returns the place of a bad one."""
    cdef double* target
    cdef const char* start = p
    while True:
        p = find_any(p, end, c'=', c'=', c'=', c'=') + 1
        if p > end:
            return NULL
        if p - start > 5 and starts_with(p - 6, end, b" stem"):
            target = stem
        elif p - start > 7 and starts_with(p - 8, end, b" weight"):
            target = weight
        else:
            continue
        if not parse_double(p, end, target) or isinf(target[0]) or weight[0] < 0:
            return p


cdef inline bint is_empty_row(const char* p, const char* end) noexcept nogil:
    while p < end and p[0] in b" \t\",;\x1a":
        p += 1
    return p == end or p[0] == c'#'


def read(bytes text not None, char separator, Py_ssize_t entries, bint indexed):
    cdef const char* base = text
    cdef const char* end = base + len(text)
    cdef Py_ssize_t i, row = 0, most = count_byte(base, end, c'\n') + count_byte(base, end, c'\r')
    most = min(most, len(text) // max(entries, 1)) + 1
    arrays = (
        np.empty(most, np.int64),
        np.empty((most, entries), np.int32),
        np.zeros((most, entries), np.bool_),
        np.full((most, entries, 2), NAN) if b":" in text else None,
        np.full(most, NAN),
        np.full(most, NAN),
    )
    cdef int64_t[::1] starts = arrays[0]
    cdef int32_t* codes = <int32_t*>address(arrays[1])
    cdef uint8_t* joined = <uint8_t*>address(arrays[2])
    cdef double* lengths = <double*>address(arrays[3])
    cdef double[::1] stems = arrays[4], weights = arrays[5]
    cdef const char* p = base
    cdef const char* stop
    cdef const char* cell = base
    cdef const char* reason = NULL
    with nogil:
        while p < end and not reason:
            stop = line_end(p, end)
            if is_empty_row(p, stop):
                p = stop + 1
                continue
            starts[row] = p - base
            p = skip_padding(p, stop, separator)
            while p < stop and p[0] in b"([":
                p += 1
            if indexed:
                p = min(find_any(p, stop, separator, separator, separator, separator) + 1, stop)
            for i in range(row * entries, (row + 1) * entries):
                cell = skip_padding(p, stop, separator)
                p = read_entry(cell, stop, &codes[i]) if cell < stop else NULL
                if p and p[0] == c'*':
                    joined[i] = True
                    p += 1
                if p and p[0] == c':':
                    p = read_length(p, stop, &lengths[2 * i])
                    p = read_length(p, stop, &lengths[2 * i + 1])
                if p and p < stop and p[0] != separator:
                    p = skip_padding(p, stop, separator)
                    while p < stop and p[0] in b")] ;" and i + 1 == (row + 1) * entries:
                        p += 1
                    if p < stop and p[0] not in (separator, c'#'):
                        if separator != c' ' or (p - 1)[0] not in b" \t":
                            p = NULL
                if p == NULL:
                    reason = b"short_row" if is_empty_row(cell, stop) else b"bad_entry"
                    break
                p += p[0] == separator
            else:
                cell = p
                while cell < stop and cell[0] in b")] ":
                    cell += 1
                if not is_empty_row(cell, stop):
                    reason = b"long_row"
                    break
                cell = read_remark(cell, stop, &stems[row], &weights[row])
                if cell:
                    reason = b"bad_remark"
                    break
                row += 1
                p = stop + 1
    if reason:
        raise Fault(reason.decode(), cell - base, row)
    return tuple([None if array is None else array[:row] for array in arrays])
