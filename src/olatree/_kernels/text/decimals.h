// Reads lengths in groups. What `take_run` declines is read by `parse_double` and then `set`.
#pragma once
#include "text/classes.h"
#include "text/floats.h"

namespace olatree {

constexpr int DECIMALS = 64;

struct PlainDecimals {
    int take_run(const char*, const uint32_t*, int place, int) { return place; }
    void set(int place, double value) { values[place] = value; }
    void finish(int count, double* out) const { std::copy_n(values, count, out); }

    double values[DECIMALS];
};

#ifdef OLATREE_DISPATCH
// Works in stages over the whole group, because the steps for one number wait on one another.
struct Avx2Decimals : Avx2Bytes {
    // Takes up to 23 digits and an exponent such as e-4 or E+02, and declines all else. It may
    // read 33 bytes to either side of p.
    OLATREE_AVX2 bool take(int place, const char* p) {
        __m256i text = load(p);
        uint64_t others = ~(uint64_t)(uint32_t)_mm256_movemask_epi8(
            at_most(_mm256_sub_epi8(text, _mm256_set1_epi8('0')), 9));
        uint64_t point = _blsi_u64(others) & (uint32_t)_mm256_movemask_epi8(equal(text, '.'));
        int end = lowest(others ^ point), shift = point ? end - 1 - lowest(others) : 0;
        layouts[place] = {p + end - 32, point ? shift : 32, end - (point != 0)};
        if ((others & 1) || end > 23) return false;
        if (!follows_word(p[end])) {
            const char* tail = p + end;
            int sign = tail[1] - ',', exponent = tail[2] - '0';
            if ((tail[0] | 32) != 'e' || sign * sign != 1) return false;
            if ((others >> end & 12) == 0 && follows_word(tail[4]))
                exponent = 10 * exponent + tail[3] - '0';
            else if ((others >> end & 4) || !follows_word(tail[3]))
                return false;
            shift += sign * exponent;
        }
        if ((unsigned)shift > 21) return false;
        powers[place] = POWERS_OF_TEN[shift];
        return true;
    }

    // Gives the first place that it declines. With no call in the loop, constants stay in
    // registers.
    OLATREE_AVX2 __attribute__((noinline)) int take_run(const char* text, const uint32_t* starts,
                                                        int place, int count) {
        while (place < count && take(place, text + starts[place])) ++place;
        return place;
    }

    void set(int place, double value) {
        layouts[place] = {(const char*)&TAIL_MASKS[1], 0, 0}, powers[place] = 1;
        given[given_count++] = {place, value};
    }

    // Line the digits up at the right, with those before the point moved onto it, and add them
    // up in fours.
    OLATREE_AVX2 __m256i fours(int place) const {
        const Layout& own = layouts[place];
        __m256i digits = _mm256_blendv_epi8(load(own.window - 1), load(own.window),
                                            load(&TAIL_MASKS[own.decimals]));
        digits = _mm256_sub_epi8(digits, _mm256_set1_epi8('0')) & load(&TAIL_MASKS[own.digits]);
        return _mm256_madd_epi16(_mm256_maddubs_epi16(digits, _mm256_set1_epi16(0x010a)),
                                 _mm256_set1_epi32(0x00010064));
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
            __m256d step = _mm256_set1_pd(1e8),
                    last = _mm256_cvtepi32_pd(_mm256_extracti128_si256(odd, 1));
            __m256d lead = _mm256_fmadd_pd(_mm256_cvtepi32_pd(_mm256_castsi256_si128(odd)), step,
                                           _mm256_cvtepi32_pd(_mm256_extracti128_si256(even, 1)));
            // The digits are exactly high + low, and the first quotient's remainder is exact too.
            // With a divisor of at most 1e21, the second's error is less than any quotient's
            // distance from a tie, so their sum rounds correctly.
            __m256d high = _mm256_fmadd_pd(lead, step, last),
                    low = _mm256_fmsub_pd(lead, step, high) + last;
            __m256d power = _mm256_loadu_pd(powers + place), quotient = high / power;
            _mm256_store_pd(values + place,
                            quotient + (_mm256_fnmadd_pd(quotient, power, high) + low) / power);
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
#endif

}  // namespace olatree
