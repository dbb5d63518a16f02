// Searches in text, 16 bytes at a time where SSE2 exists (every x86-64 processor has it).
#pragma once
#include <cstddef>
#include <cstdint>

#if defined(__SSE2__) && !defined(OLATREE_PORTABLE)
#define OLATREE_SSE2
#include <emmintrin.h>
#endif

namespace olatree {

#ifdef OLATREE_SSE2
inline __m128i load(const char* p) { return _mm_loadu_si128((const __m128i*)p); }
inline __m128i equal(__m128i block, char c) { return _mm_cmpeq_epi8(block, _mm_set1_epi8(c)); }
#endif

// The first of four bytes in [p, end), or end.
inline const char* find_any(const char* p, const char* end, char a, char b, char c, char d) {
#ifdef OLATREE_SSE2
    for (; end - p >= 16; p += 16) {
        __m128i x = load(p);
        int hits = _mm_movemask_epi8(equal(x, a) | equal(x, b) | equal(x, c) | equal(x, d));
        if (hits) return p + __builtin_ctz(hits);
    }
#endif
    while (p < end && *p != a && *p != b && *p != c && *p != d) ++p;
    return p;
}

// The first byte in [p, end) that may end a statement or hide its end, or end.
inline const char* find_punctuation(const char* p, const char* end) {
#ifdef OLATREE_SSE2
    for (; end - p >= 16; p += 16) {
        __m128i x = load(p);
        int hits = _mm_movemask_epi8(equal(x, ';') | equal(x, '[') | equal(x, '\'') |
                                     equal(x, '"') | equal(x, '\n') | equal(x, '\r'));
        if (hits) return p + __builtin_ctz(hits);
    }
#endif
    while (p < end && *p != ';' && *p != '[' && *p != '\'' && *p != '"' && *p != '\n' && *p != '\r')
        ++p;
    return p;
}

inline bool ends_word(char c) {
    return (unsigned char)c <= ' ' || c == '(' || c == ')' || c == ',' || c == ':' || c == ';' ||
           c == '[' || c == ']';
}

// The end of the unquoted Newick word at p.
inline const char* word_end(const char* p, const char* end) {
#ifdef OLATREE_SSE2
    for (; end - p >= 16; p += 16) {
        __m128i x = load(p);
        __m128i blank = _mm_cmpeq_epi8(_mm_min_epu8(x, _mm_set1_epi8(' ')), x);
        __m128i paired = x | _mm_set1_epi8(1);  // folds ( into ) and : into ;
        int hits = _mm_movemask_epi8(blank | equal(paired, ')') | equal(paired, ';') |
                                     equal(x, ',') | equal(x, '[') | equal(x, ']'));
        if (hits) return p + __builtin_ctz(hits);
    }
#endif
    while (p < end && !ends_word(*p)) ++p;
    return p;
}

// How many opening parentheses stand in a row at p. Their number is unpredictable, so a loop stalls.
inline int count_opens(const char* p, const char* end) {
#ifdef OLATREE_SSE2
    if (end - p >= 16) return __builtin_ctz(~_mm_movemask_epi8(equal(load(p), '(')));
#endif
    int count = 0;
    while (count < 16 && p + count < end && p[count] == '(') ++count;
    return count;
}

// A text of 1 to 8 bytes as one word, first byte lowest, without reading past it.
inline uint64_t short_word(const char* text, std::ptrdiff_t size) {
    auto p = (const unsigned char*)text;
    auto four = [](const unsigned char* q) -> uint64_t {
        return q[0] | q[1] << 8 | q[2] << 16 | (uint32_t)q[3] << 24;
    };
    if (size >= 4) return four(p) | four(p + size - 4) << 8 * (size - 4);
    return p[0] | p[size / 2] << 8 * (size / 2) | p[size - 1] << 8 * (size - 1);
}

// The value of a plain decimal of up to 8 digits, such as 0 or 17 but not 017. Otherwise -1.
inline int64_t plain_number(const char* p, std::ptrdiff_t size) {
    if (size < 1 || size > 8 || (size > 1 && *p == '0')) return -1;
    uint64_t digits = (short_word(p, size) ^ 0x3030303030303030) << 8 * (8 - size);
    if ((digits | (digits + 0x0606060606060606)) & 0xf0f0f0f0f0f0f0f0) return -1;
    digits = (digits * 10 + (digits >> 8)) & 0x00ff00ff00ff00ff;
    digits = (digits * 100 + (digits >> 16)) & 0x0000ffff0000ffff;
    return (digits * 10000 + (digits >> 32)) & 0xffffffff;
}

inline std::ptrdiff_t count_byte(const char* p, const char* end, char c) {
    std::ptrdiff_t total = 0;
    for (; end - p >= 240; p += 240) {
        uint8_t hits = 0;  // a byte-wide sum lets the compiler use full vectors
        for (int i = 0; i < 240; ++i) hits += p[i] == c;
        total += hits;
    }
    for (; p < end; ++p) total += *p == c;
    return total;
}

}  // namespace olatree
