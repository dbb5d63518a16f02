// Sorts 64 bytes of tree text into classes at once, and reads a length whose end is known.
#pragma once
#include <algorithm>
#include <array>
#include <cmath>

#include "dispatch.h"
#include "text/bytes.h"
#include "text/floats.h"

namespace olatree {

// In both, bit i stands for byte i.
struct Punctuation {
    uint64_t opens, closes, commas, colons, rare;
};
struct CommentMarks {
    uint64_t lefts, rights, quotes, equals;
};

// Blanks, quotes, brackets, braces and the like, which an ordinary tree has only in comments.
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

// Lengths are read in groups of so many.
constexpr int DECIMALS = 64;

struct PlainBytes {
    static Punctuation punctuation(const char* p) {
        static constexpr auto KINDS = [] {
            std::array<unsigned char, 256> kinds = {};
            for (int c = 0; c < 256; ++c)
                kinds[c] = (c == '(') | (c == ')') << 1 | (c == ',') << 2 | (c == ':') << 3 | is_rare(c) << 4;
            return kinds;
        }();
        uint64_t masks[5] = {};
        for (int first = 0; first < 64; first += 8) {
            uint64_t word = 0;
            for (int i = 0; i < 8; ++i) word |= (uint64_t)KINDS[(unsigned char)p[first + i]] << 8 * i;
            // The product gathers the lowest bit of each byte into the top byte.
            for (int kind = 0; kind < 5; ++kind)
                masks[kind] |= (word >> kind & 0x0101010101010101) * 0x0102040810204080 >> 56 << first;
        }
        return {masks[0], masks[1], masks[2], masks[3], masks[4]};
    }

    static CommentMarks comment_marks(const char* p) {
        auto where = [p](char wanted) {
            uint64_t mask = 0;
            for (int first = 0; first < 64; first += 8) {
                constexpr uint64_t ONES = 0x0101010101010101, LOW = 0x7f * ONES;
                uint64_t differ = long_word(p + first) ^ ONES * wanted;
                uint64_t equal = ~(((differ & LOW) + LOW) | differ | LOW) >> 7;
                mask |= equal * 0x0102040810204080 >> 56 << first;
            }
            return mask;
        };
        return {where('['), where(']'), where('"'), where('=')};
    }

    // Positions go out in groups, so that the loop's length hardly varies. Up to 15 more follow.
    template <int GROUP>
    static OLATREE_INLINE uint32_t* write_positions(uint32_t* out, uint64_t bits, uint32_t base) {
        uint32_t* end = out + std::bitset<64>(bits).count();
        do {
            for (int i = 0; i < GROUP; ++i, bits &= bits - 1) *out++ = base + lowest_bit(bits | uint64_t(1) << 63);
        } while (bits);
        return end;
    }

    // For each bit, whether an odd number of those up to it are set.
    static uint64_t parities(uint64_t bits) {
        for (int step = 1; step < 64; step *= 2) bits ^= bits << step;
        return bits;
    }

    struct Decimals {
        bool take(int, const char*) { return false; }
        void set(int place, double value) { values[place] = value; }
        void finish(int count, double* out) const { std::copy_n(values, count, out); }

        double values[DECIMALS];
    };
};

#ifdef OLATREE_DISPATCH
struct Avx2Bytes : PlainBytes {
    OLATREE_AVX2 static __m256i load(const void* p) { return _mm256_loadu_si256((const __m256i*)p); }
    OLATREE_AVX2 static __m256i equal(__m256i x, char c) { return _mm256_cmpeq_epi8(x, _mm256_set1_epi8(c)); }
    OLATREE_AVX2 static __m256i at_most(__m256i x, char c) {
        return _mm256_cmpeq_epi8(_mm256_min_epu8(x, _mm256_set1_epi8(c)), x);
    }
    OLATREE_AVX2 static uint64_t bits(__m256i low, __m256i high) {
        return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high) << 32;
    }
    OLATREE_AVX2 static uint64_t where(const char* p, char c) {
        return bits(equal(load(p), c), equal(load(p + 32), c));
    }
    OLATREE_AVX2 static __m256i rare(__m256i x) {
        __m256i folded = x | _mm256_set1_epi8(32);
        return at_most(x, '#') | equal(x, '\'') | equal(x, ';') | equal(folded, '{') | equal(folded, '}');
    }

    OLATREE_AVX2 static Punctuation punctuation(const char* p) {
        return {where(p, '('), where(p, ')'), where(p, ','), where(p, ':'), bits(rare(load(p)), rare(load(p + 32)))};
    }
    OLATREE_AVX2 static CommentMarks comment_marks(const char* p) {
        return {where(p, '['), where(p, ']'), where(p, '"'), where(p, '=')};
    }

    OLATREE_AVX2 static int lowest(uint64_t bits) { return (int)_tzcnt_u64(bits); }
    OLATREE_AVX2 static uint64_t parities(uint64_t bits) {
        return _mm_cvtsi128_si64(_mm_clmulepi64_si128(_mm_cvtsi64_si128(bits), _mm_set1_epi8(-1), 0));
    }

    // Works in stages over the whole group, because the steps for one number wait on one another.
    struct Decimals {
        // Takes up to 23 digits and an exponent such as e-4 or E+02, and declines all else. It may
        // read 33 bytes to either side of p.
        OLATREE_AVX2 bool take(int place, const char* p) {
            __m256i text = load(p);
            uint64_t others = ~(uint64_t)(uint32_t)_mm256_movemask_epi8(at_most(_mm256_sub_epi8(text, _mm256_set1_epi8('0')), 9));
            uint64_t point = _blsi_u64(others) & (uint32_t)_mm256_movemask_epi8(equal(text, '.'));
            int end = lowest(others ^ point), shift = point ? end - 1 - lowest(others) : 0;
            layouts[place] = {p + end - 32, point ? shift : 32, end - (point != 0)};
            if ((others & 1) || end > 23) return false;
            if (!follows_word(p[end])) {
                int sign = p[end + 1], places = lowest(others >> (end + 2)), size = end + 2 + places;
                bool is_exponent = (p[end] | 32) == 'e' && (sign == '-' || sign == '+');
                if (!is_exponent || (unsigned)places - 1 > 1 || !follows_word(p[size])) return false;
                shift += (sign - ',') * (p[size - 1] - '0' + 10 * (places - 1) * (p[size - 2] - '0'));
            }
            if ((unsigned)shift > 21) return false;
            powers[place] = POWERS_OF_TEN[shift];
            return true;
        }

        void set(int place, double value) {
            layouts[place] = {(const char*)&TAIL_MASKS[1], 0, 0}, powers[place] = 1;
            given[given_count++] = {place, value};
        }

        // Line the digits up at the right, with those before the point moved onto it, and add them
        // up in fours.
        OLATREE_AVX2 __m256i fours(int place) const {
            const Layout& own = layouts[place];
            __m256i digits = _mm256_blendv_epi8(load(own.window - 1), load(own.window), load(&TAIL_MASKS[own.decimals]));
            digits = _mm256_sub_epi8(digits, _mm256_set1_epi8('0')) & load(&TAIL_MASKS[own.digits]);
            return _mm256_madd_epi16(_mm256_maddubs_epi16(digits, _mm256_set1_epi16(0x010a)), _mm256_set1_epi32(0x00010064));
        }

        // For two numbers: the first two of their four groups of eight digits, then the last two.
        OLATREE_AVX2 __m256 eights(int place) const {
            __m256i packed = _mm256_packus_epi32(fours(place), fours(place + 1));
            return _mm256_castsi256_ps(_mm256_madd_epi16(packed, _mm256_set1_epi32(0x00012710)));
        }

        OLATREE_AVX2 void finish(int count, double* out) {
            alignas(32) double values[DECIMALS];
            for (int place = count; place % 4; ++place) layouts[place] = layouts[0], powers[place] = 1;
            for (int place = 0; place < count; place += 4) {
                __m256 a = eights(place), b = eights(place + 2);
                __m256i even = _mm256_castps_si256(_mm256_shuffle_ps(a, b, 0x88));
                __m256i odd = _mm256_castps_si256(_mm256_shuffle_ps(a, b, 0xdd));
                __m256d step = _mm256_set1_pd(1e8), last = _mm256_cvtepi32_pd(_mm256_extracti128_si256(odd, 1));
                __m256d lead = _mm256_fmadd_pd(_mm256_cvtepi32_pd(_mm256_castsi256_si128(odd)), step, _mm256_cvtepi32_pd(_mm256_extracti128_si256(even, 1)));
                // The digits are exactly high + low, and the first quotient's remainder is exact too.
                // With a divisor of at most 1e21, the second's error is less than any quotient's
                // distance from a tie, so their sum rounds correctly.
                __m256d high = _mm256_fmadd_pd(lead, step, last), low = _mm256_fmsub_pd(lead, step, high) + last;
                __m256d power = _mm256_loadu_pd(powers + place), quotient = high / power;
                _mm256_store_pd(values + place, quotient + (_mm256_fnmadd_pd(quotient, power, high) + low) / power);
            }
            for (int i = 0; i < given_count; ++i) values[given[i].place] = given[i].value;
            std::memcpy(out, values, count * sizeof(double));
        }

        struct Layout {
            const char* window;  // the 32 bytes that end with the last digit
            int decimals, digits;
        } layouts[DECIMALS];
        struct {
            int place;
            double value;
        } given[DECIMALS];
        double powers[DECIMALS];
        int given_count = 0;
    };
};

struct Avx512Bytes : Avx2Bytes {
    OLATREE_AVX512 static uint64_t where(__m512i x, char c) { return _mm512_cmpeq_epi8_mask(x, _mm512_set1_epi8(c)); }

    OLATREE_AVX512 static Punctuation punctuation(const char* p) {
        __m512i x = _mm512_loadu_si512(p), folded = x | _mm512_set1_epi8(32);
        uint64_t rare = _mm512_cmple_epu8_mask(x, _mm512_set1_epi8('#')) | where(x, '\'') | where(x, ';') | where(folded, '{') | where(folded, '}');
        return {where(x, '('), where(x, ')'), where(x, ','), where(x, ':'), rare};
    }
    OLATREE_AVX512 static CommentMarks comment_marks(const char* p) {
        __m512i x = _mm512_loadu_si512(p);
        return {where(x, '['), where(x, ']'), where(x, '"'), where(x, '=')};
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
            __m512i wide = _mm512_maskz_cvtepu8_epi32(0xffff, _mm512_maskz_extracti32x4_epi32(0xf, places, 0));
            _mm512_storeu_si512(out, _mm512_add_epi32(wide, _mm512_set1_epi32(base)));
            places = _mm512_maskz_alignr_epi32(0xffff, places, places, 4);
        } while ((out += 16) < end);
        return end;
    }
};
#endif

}  // namespace olatree
