// Searches in text, 16 bytes at a time with SSE2 or NEON, which all x86-64 and ARM64 have.
#pragma once
#include <bitset>
#include <cstddef>
#include <cstdint>

#include "dispatch.h"

#if defined(OLATREE_DISPATCH) || defined(OLATREE_NEON)
#define OLATREE_SIXTEEN
#endif

namespace olatree {

struct Name {
    const char* start;
    std::ptrdiff_t size;
};

inline int lowest_bit(uint64_t bits) {  // of which there must be one
#ifdef OLATREE_GNU
    return __builtin_ctzll(bits);
#else
    return (int)std::bitset<64>((bits & (0 - bits)) - 1).count();
#endif
}

inline int highest_bit(uint64_t bits) {
#ifdef OLATREE_GNU
    return 63 - __builtin_clzll(bits);
#else
    return bits > 1 ? 1 + highest_bit(bits >> 1) : 0;
#endif
}

// Eight bytes as one word, first byte lowest. Compilers make one load of it.
inline uint64_t long_word(const char* text) {
    auto p = (const unsigned char*)text;
    return (uint64_t)p[0] | (uint64_t)p[1] << 8 | (uint64_t)p[2] << 16 | (uint64_t)p[3] << 24 |
           (uint64_t)p[4] << 32 | (uint64_t)p[5] << 40 | (uint64_t)p[6] << 48 |
           (uint64_t)p[7] << 56;
}

// `hits_of` turns the result of a comparison into HIT_BITS bits for each byte.
#ifdef OLATREE_DISPATCH
using Sixteen = __m128i;
constexpr int HIT_BITS = 1;
inline Sixteen load(const char* p) { return _mm_loadu_si128((const __m128i*)p); }
inline Sixteen equal(Sixteen x, char c) { return _mm_cmpeq_epi8(x, _mm_set1_epi8(c)); }
inline Sixteen at_most(Sixteen x, char c) {
    return _mm_cmpeq_epi8(_mm_min_epu8(x, _mm_set1_epi8(c)), x);
}
inline Sixteen with_bits(Sixteen x, char bits) { return x | _mm_set1_epi8(bits); }
inline uint64_t hits_of(Sixteen x) { return (uint32_t)_mm_movemask_epi8(x); }
#elif defined(OLATREE_NEON)
using Sixteen = uint8x16_t;
constexpr int HIT_BITS = 4;
inline Sixteen load(const char* p) { return vld1q_u8((const uint8_t*)p); }
inline Sixteen equal(Sixteen x, char c) { return vceqq_u8(x, vdupq_n_u8(c)); }
inline Sixteen at_most(Sixteen x, char c) { return vcleq_u8(x, vdupq_n_u8(c)); }
inline Sixteen with_bits(Sixteen x, char bits) { return x | vdupq_n_u8(bits); }
inline uint64_t hits_of(Sixteen x) {
    return vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(x), 4)), 0);
}
#endif

#ifdef OLATREE_SIXTEEN
inline int first_hit(Sixteen x) {  // or 16
    uint64_t hits = hits_of(x);
    if constexpr (HIT_BITS == 1) return lowest_bit(hits | 1 << 16);
    return hits ? lowest_bit(hits) / HIT_BITS : 16;
}
#endif

// The first of four bytes in [p, end), or end.
inline const char* find_any(const char* p, const char* end, char a, char b, char c, char d) {
#ifdef OLATREE_SIXTEEN
    for (; end - p >= 16; p += 16) {
        Sixteen x = load(p);
        uint64_t hits = hits_of(equal(x, a) | equal(x, b) | equal(x, c) | equal(x, d));
        if (hits) return p + lowest_bit(hits) / HIT_BITS;
    }
#endif
    while (p < end && *p != a && *p != b && *p != c && *p != d) ++p;
    return p;
}

// The first bracket, brace or double quote in [p, end), or end.
inline const char* find_bracket(const char* p, const char* end) {
#ifdef OLATREE_SIXTEEN
    for (; end - p >= 16; p += 16) {
        Sixteen x = load(p), folded = with_bits(x, 32);
        uint64_t hits = hits_of(equal(folded, '{') | equal(folded, '}') | equal(x, '"'));
        if (hits) return p + lowest_bit(hits) / HIT_BITS;
    }
#endif
    while (p < end && (*p | 32) != '{' && (*p | 32) != '}' && *p != '"') ++p;
    return p;
}

#ifdef OLATREE_DISPATCH
// Goes on to the 64 bytes that hold what `find_punctuation` looks for, or to the last ones.
OLATREE_AVX2 inline const char* near_punctuation(const char* p, const char* end) {
    // All but the bracket differ in their low four bits, so one look-up finds them.
    const __m256i wanted = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(1, 0, '"', 0, 0, 0, 0, '\'', 0, 0, '\n', ';', 0, '\r', 0, 0));
    for (; end - p >= 64; p += 64) {
        __m256i hits = _mm256_setzero_si256();
        for (int half = 0; half < 64; half += 32) {
            __m256i x = _mm256_loadu_si256((const __m256i*)(p + half));
            hits |= _mm256_cmpeq_epi8(x, _mm256_shuffle_epi8(wanted, x)) |
                    _mm256_cmpeq_epi8(x, _mm256_set1_epi8('['));
        }
        if (_mm256_movemask_epi8(hits)) break;
    }
    return p;
}
#elif defined(OLATREE_NEON)
inline const char* near_punctuation(const char* p, const char* end) {
    const Sixteen wanted = {1, 0, '"', 0, 0, 0, 0, '\'', 0, 0, '\n', ';', 0, '\r', 0, 0};
    for (; end - p >= 64; p += 64) {
        Sixteen hits = {};
        for (int quarter = 0; quarter < 64; quarter += 16) {
            Sixteen x = load(p + quarter);
            hits |= vceqq_u8(x, vqtbl1q_u8(wanted, x & 15)) | equal(x, '[');
        }
        if (hits_of(hits)) break;
    }
    return p;
}
#endif

// The first byte in [p, end) that may end a statement or hide its end, or end.
inline const char* find_punctuation(const char* p, const char* end) {
#ifdef OLATREE_SIXTEEN
    if (vector_level(1)) p = near_punctuation(p, end);
    for (; end - p >= 16; p += 16) {
        Sixteen x = load(p);
        uint64_t hits = hits_of(equal(x, ';') | equal(x, '[') | equal(x, '\'') | equal(x, '"') |
                                equal(x, '\n') | equal(x, '\r'));
        if (hits) return p + lowest_bit(hits) / HIT_BITS;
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
#ifdef OLATREE_SIXTEEN
    for (; end - p >= 16; p += 16) {
        Sixteen x = load(p);
        Sixteen paired = with_bits(x, 1);  // folds ( into ) and : into ;
        uint64_t hits = hits_of(at_most(x, ' ') | equal(paired, ')') | equal(paired, ';') |
                                equal(x, ',') | equal(x, '[') | equal(x, ']'));
        if (hits) return p + lowest_bit(hits) / HIT_BITS;
    }
#endif
    while (p < end && !ends_word(*p)) ++p;
    return p;
}

// How many opening parentheses stand in a row at p. Their number is unpredictable, so a loop
// stalls.
inline int count_opens(const char* p, const char* end) {
#ifdef OLATREE_SIXTEEN
    if (end - p >= 16) return first_hit(~equal(load(p), '('));
#endif
    int count = 0;
    while (count < 16 && p + count < end && p[count] == '(') ++count;
    return count;
}

// The same where blanks may stand among them. Gives the size of the run, of at most 16 bytes.
inline int count_opens_among_blanks(const char* p, const char* end, uint32_t& opens) {
#ifdef OLATREE_SIXTEEN
    if (end - p >= 16) {
        Sixteen x = load(p), is_open = equal(x, '(');
        uint64_t run = hits_of(is_open | at_most(x, ' '));
        run &= ~(run + 1);
        opens += std::bitset<64>(hits_of(is_open) & run).count() / HIT_BITS;
        return std::bitset<64>(run).count() / HIT_BITS;
    }
#endif
    int size = 0;
    for (; size < 16 && p + size < end && (p[size] == '(' || (unsigned char)p[size] <= ' '); ++size)
        opens += p[size] == '(';
    return size;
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

// Of eight digits, one in each byte. Each product adds up neighbours.
inline int64_t value_of_digits(uint64_t digits) {
    digits = (digits * (10 << 8 | 1) >> 8) & 0x00ff00ff00ff00ff;
    digits = (digits * (100 << 16 | 1) >> 16) & 0x0000ffff0000ffff;
    return digits * (uint64_t(10000) << 32 | 1) >> 32;
}

// `plain_number` for the first 1 to 8 bytes of a word.
inline int64_t number_in_word(uint64_t word, std::ptrdiff_t size) {
    uint64_t digits = (word ^ 0x3030303030303030) << 8 * (8 - size);
    uint64_t others = (digits | (digits + 0x0606060606060606)) & 0xf0f0f0f0f0f0f0f0;
    if (others | (((word & 255) == '0') & (size > 1))) return -1;
    return value_of_digits(digits);
}

// The value of a plain decimal of up to 8 digits, such as 0 or 17 but not 017. Otherwise -1.
inline int64_t plain_number(const char* p, std::ptrdiff_t size) {
    return size < 1 || size > 8 ? -1 : number_in_word(short_word(p, size), size);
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
