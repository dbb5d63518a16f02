"""The lexical rules that every reader of tree text shares."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

cdef extern from "text/bytes.h" namespace "olatree" nogil:
    const char* find_any(const char* p, const char* end, char a, char b, char c, char d)
    const char* find_bracket(const char* p, const char* end)
    const char* find_punctuation(const char* p, const char* end)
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


cdef inline void copy_short(char* out, const char* text, Py_ssize_t size) noexcept nogil:
    if size > 16:
        memcpy(out, text, size)
    elif size >= 8:
        memcpy(out, text, 8)
        memcpy(out + size - 8, text + size - 8, 8)
    elif size >= 4:
        memcpy(out, text, 4)
        memcpy(out + size - 4, text + size - 4, 4)
    elif size:
        out[0], out[size >> 1], out[size - 1] = text[0], text[size >> 1], text[size - 1]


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


cdef inline const char* after_remark(const char* start, const char* end) noexcept nogil:
    """Skip a line that starts with # or //, or a remark in the style of C, as PAML users write."""
    cdef inline const char* p = start
    if end - p < 2 or p[0] not in b"#/":
        return start
    if p[0] == c'#' or p[1] == c'/':
        p = line_end(p, end)
        return p if p < end else start
    if skip_blanks(p + 1, end)[0] == c'*':
        while end - p > 2:
            p += 1
            if p[0] == c'*' and p[1] == c'/':
                return p + 2
    return start


cdef inline const char* after_tree_name(const char* p, const char* end) noexcept nogil:
    """The end of a name that a blank parts from the tree on its line, as in `gene1 (a,b)`. Or p."""
    cdef const char* name_end = closing_quote(p, end) + 1 if is_quote(p[0]) else word_end(p, end)
    cdef const char* tree = name_end
    if name_end == p or name_end >= end:
        return p
    tree += tree[0] == c':'
    if tree[0] not in b" \t":
        return p
    while tree < end and tree[0] in b" \t=":
        tree += 1
    cdef bint is_tagged = end - tree > 3 and tree[0] == c'[' and tree[1] == c'&'
    is_tagged = is_tagged and tree[2] in b"RrUuWw"
    return name_end if (tree < end and tree[0] == c'(') or is_tagged else p
