"""The lexical rules that every reader of tree text shares."""

from libc.stdint cimport int64_t, uint64_t

cdef extern from "text/bytes.h" namespace "olatree" nogil:
    const char* find_any(const char* p, const char* end, char a, char b, char c, char d)
    const char* word_end(const char* p, const char* end)
    bint ends_word(char c)
    Py_ssize_t count_byte(const char* p, const char* end, char c)
    int count_opens(const char* p, const char* end)
    uint64_t short_word(const char* p, Py_ssize_t size)
    int64_t plain_number(const char* p, Py_ssize_t size)

cdef extern from "text/floats.h" namespace "olatree" nogil:
    bint is_digit(char c)
    const char* parse_double(const char* p, const char* end, double* value)
    char* format_double(char* out, double value)
    char* format_int(char* out, int value)


cdef inline bint is_blank(char c) noexcept nogil:
    # 26 is the end-of-file mark of DOS.
    return c == c' ' or 9 <= c <= 13 or c == 26


cdef inline bint is_quote(char c) noexcept nogil:
    return c == c"'" or c == c'"'


cdef inline const char* skip_blanks(const char* p, const char* end) noexcept nogil:
    while p < end and is_blank(p[0]):
        p += 1
    return p


cdef inline const char* line_end(const char* p, const char* end) noexcept nogil:
    return find_any(p, end, c'\n', c'\r', c'\n', c'\r')


cdef inline bint starts_with(const char* p, const char* end, const char* word) noexcept nogil:
    """Whether the text at p starts with the lower-case `word`, in any letter case."""
    while word[0] and p < end and (p[0] | 32) == word[0]:
        p += 1
        word += 1
    return word[0] == 0


cdef inline const char* closing_quote(const char* p, const char* end) noexcept nogil:
    """The quote that closes the one at p. Failing that, the end of its line."""
    cdef char quote = p[0]
    while True:
        p = find_any(p + 1, end, quote, quote, c'\n', c'\r')
        if end - p < 2 or p[0] != quote or p[1] != quote:
            return p
        p += 1


cdef inline const char* comment_end(const char* p, const char* end, bint final) noexcept nogil:
    """The byte after the comment at p, or NULL if it is open at `end`.

    Comments nest. In an annotation, `[&key="a]b"]`, a quoted value may hold brackets.
    Unless `final`, more text may follow `end`.
    """
    cdef bint annotation = end - p > 1 and p[1] == c'&'
    cdef Py_ssize_t depth = 1
    cdef const char* close
    while depth:
        p = find_any(p + 1, end, c'[', c']', c'"', c'"')
        if p == end:
            return NULL
        if p[0] != c'"':
            depth += 1 if p[0] == c'[' else -1
        elif annotation and (p - 1)[0] in b"={,":
            close = find_any(p + 1, end, c'"', c'"', c'\n', c'\r')
            if end - close < 2:
                if not final:
                    return NULL
            elif close[0] == c'"' and close[1] in b",}]":
                p = close
    return p + 1
