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

inline void prefetch(const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
#endif
}

}  // namespace olatree
