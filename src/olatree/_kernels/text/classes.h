// Sorts 64 bytes of tree text into classes at once.
#pragma once
#include <algorithm>
#include <array>

#include "dispatch.h"
#include "text/bytes.h"

namespace olatree {

// In all three, bit i stands for byte i.
struct Punctuation {
    uint64_t opens, closes, commas, colons, rare;
};
struct CommentMarks {
    uint64_t lefts, rights, quotes, equals;
};
struct NameMarks {
    uint64_t apostrophes, blanks, controls;  // A tab or a line end is both blank and a control.
};

// Blanks, quotes, brackets, braces and the like, which most trees have only in comments.
constexpr bool is_rare(int c) {
    return c <= '#' || c == '\'' || c == ';' || (c | 32) == '{' || (c | 32) == '}';
}

// 32 zeros and 32 full bytes, so that the 32 bytes from `count` keep the last `count` of a text.
inline constexpr auto TAIL_MASKS = [] {
    std::array<unsigned char, 64> bytes = {};
    for (int i = 32; i < 64; ++i) bytes[i] = 255;
    return bytes;
}();

// Whether a byte ends a word of an ordinary tree, before the tree's end.
OLATREE_INLINE bool follows_word(char c) {
    static constexpr auto ENDS = [] {
        std::array<bool, 256> ends = {};
        ends[','] = ends[')'] = ends[':'] = ends['['] = true;
        return ends;
    }();
    return ENDS[(unsigned char)c];
}

struct PlainBytes {
    static constexpr uint64_t ONES = 0x0101010101010101;

    static Punctuation punctuation(const char* p) {
        static constexpr auto KINDS = [] {
            std::array<unsigned char, 256> kinds = {};
            for (int c = 0; c < 256; ++c)
                kinds[c] = (c == '(') | (c == ')') << 1 | (c == ',') << 2 | (c == ':') << 3 |
                           is_rare(c) << 4;
            return kinds;
        }();
        uint64_t masks[5] = {};
        for (int first = 0; first < 64; first += 8) {
            uint64_t word = 0;
            for (int i = 0; i < 8; ++i)
                word |= (uint64_t)KINDS[(unsigned char)p[first + i]] << 8 * i;
            // The product gathers the lowest bit of each byte into the top byte.
            for (int kind = 0; kind < 5; ++kind)
                masks[kind] |= (word >> kind & ONES) * 0x0102040810204080 >> 56 << first;
        }
        return {masks[0], masks[1], masks[2], masks[3], masks[4]};
    }

    // `differ` gives a word with a zero for each byte that is wanted.
    template <typename Difference>
    static uint64_t where_zero(const char* p, Difference differ) {
        uint64_t mask = 0;
        for (int first = 0; first < 64; first += 8) {
            constexpr uint64_t LOW = 0x7f * ONES;
            uint64_t word = differ(long_word(p + first));
            uint64_t zeros = ~(((word & LOW) + LOW) | word | LOW) >> 7;
            mask |= zeros * 0x0102040810204080 >> 56 << first;
        }
        return mask;
    }
    static uint64_t where(const char* p, char c) {
        return where_zero(p, [c](uint64_t word) { return word ^ ONES * c; });
    }

    static CommentMarks comment_marks(const char* p) {
        return {where(p, '['), where(p, ']'), where(p, '"'), where(p, '=')};
    }
    static NameMarks name_marks(const char* p) {
        uint64_t controls = where_zero(p, [](uint64_t word) { return word & 0xe0 * ONES; });
        uint64_t breaks = controls ? where(p, '\t') | where(p, '\n') | where(p, '\r') : 0;
        return {where(p, '\''), where(p, ' ') | breaks, controls};
    }

    // Positions go out in groups, so that the loop's length hardly varies. Up to 15 more follow.
    template <int GROUP>
    static OLATREE_INLINE uint32_t* write_positions(uint32_t* out, uint64_t bits, uint32_t base) {
        uint32_t* end = out + std::bitset<64>(bits).count();
        do {
            for (int i = 0; i < GROUP; ++i, bits &= bits - 1)
                *out++ = base + lowest_bit(bits | uint64_t(1) << 63);
        } while (bits);
        return end;
    }

    // For each bit, whether an odd number of those up to it are set.
    static uint64_t parities(uint64_t bits) {
        for (int step = 1; step < 64; step *= 2) bits ^= bits << step;
        return bits;
    }
};

#ifdef OLATREE_DISPATCH
struct Avx2Bytes : PlainBytes {
    OLATREE_AVX2 static __m256i load(const void* p) {
        return _mm256_loadu_si256((const __m256i*)p);
    }
    OLATREE_AVX2 static __m256i equal(__m256i x, char c) {
        return _mm256_cmpeq_epi8(x, _mm256_set1_epi8(c));
    }
    OLATREE_AVX2 static __m256i at_most(__m256i x, char c) {
        return _mm256_cmpeq_epi8(_mm256_min_epu8(x, _mm256_set1_epi8(c)), x);
    }
    OLATREE_AVX2 static uint64_t bits(__m256i low, __m256i high) {
        return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high)
                                                         << 32;
    }
    OLATREE_AVX2 static uint64_t where(const char* p, char c) {
        return bits(equal(load(p), c), equal(load(p + 32), c));
    }
    OLATREE_AVX2 static __m256i rare(__m256i x) {
        __m256i folded = x | _mm256_set1_epi8(32);
        return at_most(x, '#') | equal(x, '\'') | equal(x, ';') | equal(folded, '{') |
               equal(folded, '}');
    }

    OLATREE_AVX2 static Punctuation punctuation(const char* p) {
        return {where(p, '('), where(p, ')'), where(p, ','), where(p, ':'),
                bits(rare(load(p)), rare(load(p + 32)))};
    }
    OLATREE_AVX2 static CommentMarks comment_marks(const char* p) {
        return {where(p, '['), where(p, ']'), where(p, '"'), where(p, '=')};
    }
    OLATREE_AVX2 static __m256i blank(__m256i x) {
        return equal(x, ' ') | equal(x, '\t') | equal(x, '\n') | equal(x, '\r');
    }
    OLATREE_AVX2 static NameMarks name_marks(const char* p) {
        __m256i low = load(p), high = load(p + 32);
        return {where(p, '\''), bits(blank(low), blank(high)),
                bits(at_most(low, 31), at_most(high, 31))};
    }

    OLATREE_AVX2 static int lowest(uint64_t bits) { return (int)_tzcnt_u64(bits); }
    OLATREE_AVX2 static uint64_t parities(uint64_t bits) {
        return _mm_cvtsi128_si64(
            _mm_clmulepi64_si128(_mm_cvtsi64_si128(bits), _mm_set1_epi8(-1), 0));
    }
};

struct Avx512Bytes : Avx2Bytes {
    OLATREE_AVX512 static uint64_t where(__m512i x, char c) {
        return _mm512_cmpeq_epi8_mask(x, _mm512_set1_epi8(c));
    }

    OLATREE_AVX512 static Punctuation punctuation(const char* p) {
        __m512i x = _mm512_loadu_si512(p), folded = x | _mm512_set1_epi8(32);
        uint64_t rare = _mm512_cmple_epu8_mask(x, _mm512_set1_epi8('#')) | where(x, '\'') |
                        where(x, ';') | where(folded, '{') | where(folded, '}');
        return {where(x, '('), where(x, ')'), where(x, ','), where(x, ':'), rare};
    }
    OLATREE_AVX512 static CommentMarks comment_marks(const char* p) {
        __m512i x = _mm512_loadu_si512(p);
        return {where(x, '['), where(x, ']'), where(x, '"'), where(x, '=')};
    }
    OLATREE_AVX512 static NameMarks name_marks(const char* p) {
        __m512i x = _mm512_loadu_si512(p);
        uint64_t blanks = where(x, ' ') | where(x, '\t') | where(x, '\n') | where(x, '\r');
        return {where(x, '\''), blanks, _mm512_cmple_epu8_mask(x, _mm512_set1_epi8(31))};
    }

    template <int GROUP>
    OLATREE_AVX512 static uint32_t* write_positions(uint32_t* out, uint64_t bits, uint32_t base) {
        static constexpr auto PLACES = [] {
            std::array<char, 64> places = {};
            for (int i = 0; i < 64; ++i) places[i] = (char)i;
            return places;
        }();
        uint32_t* end = out + _mm_popcnt_u64(bits);
        __m512i places = _mm512_maskz_compress_epi8(bits, _mm512_loadu_si512(&PLACES));
        do {
            __m512i wide =
                _mm512_maskz_cvtepu8_epi32(0xffff, _mm512_maskz_extracti32x4_epi32(0xf, places, 0));
            _mm512_storeu_si512(out, _mm512_add_epi32(wide, _mm512_set1_epi32(base)));
            places = _mm512_maskz_alignr_epi32(0xffff, places, places, 4);
        } while ((out += 16) < end);
        return end;
    }
};
#endif

#ifdef OLATREE_NEON
struct NeonBytes : PlainBytes {
    // Loaded so, each vector has every fourth byte, and a few shifts weave their bits together.
    static uint8x16x4_t load(const char* p) { return vld4q_u8((const uint8_t*)p); }

    template <typename Test>
    static OLATREE_INLINE uint64_t bits(const uint8x16x4_t& x, Test test) {
        Sixteen low = vsriq_n_u8(test(x.val[1]), test(x.val[0]), 1);
        Sixteen high = vsriq_n_u8(test(x.val[3]), test(x.val[2]), 1);
        Sixteen four = vsriq_n_u8(high, low, 2);
        return hits_of(vsriq_n_u8(four, four, 4));
    }
    static OLATREE_INLINE uint64_t where(const uint8x16x4_t& x, char c) {
        return bits(x, [c](Sixteen part) { return equal(part, c); });
    }
    static Sixteen rare(Sixteen x) {
        Sixteen folded = with_bits(x, 32);
        return at_most(x, '#') | equal(x, '\'') | equal(x, ';') | equal(folded, '{') |
               equal(folded, '}');
    }
    static Sixteen blank(Sixteen x) {
        return equal(x, ' ') | equal(x, '\t') | equal(x, '\n') | equal(x, '\r');
    }
    static Sixteen control(Sixteen x) { return at_most(x, 31); }

    static OLATREE_INLINE Punctuation punctuation(const char* p) {
        uint8x16x4_t x = load(p);
        return {where(x, '('), where(x, ')'), where(x, ','), where(x, ':'), bits(x, rare)};
    }
    static OLATREE_INLINE CommentMarks comment_marks(const char* p) {
        uint8x16x4_t x = load(p);
        return {where(x, '['), where(x, ']'), where(x, '"'), where(x, '=')};
    }
    static OLATREE_INLINE NameMarks name_marks(const char* p) {
        uint8x16x4_t x = load(p);
        return {where(x, '\''), bits(x, blank), bits(x, control)};
    }
};
#endif

}  // namespace olatree
