// The kinds of number that likelihoods are worked out in. `Vector` and `Plain` are fast, and scale
// the four states of a node together. `Boundless` has an exponent in each, and never underflows.
#pragma once
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "dispatch.h"

namespace olatree {

inline double scaled(double value, int64_t exponent) {
    if (exponent < -1022 || exponent > 1023)
        return std::ldexp(value, (int)std::clamp<int64_t>(exponent, -4000, 4000));
    uint64_t bits = uint64_t(exponent + 1023) << 52;
    double power;
    std::memcpy(&power, &bits, 8);
    return value * power;
}

// What an edge passes up from a leaf, for each state of its parent and each set of bases.
struct ByLetter {
    double chance[4][16];

    void fill(const double* chances) {
        for (int s = 0; s < 4; ++s) {
            chance[s][0] = 0;
            for (int base = 0; base < 4; ++base)
                for (int set = 0; set < 1 << base; ++set)
                    chance[s][set + (1 << base)] = chance[s][set] + chances[4 * s + base];
        }
    }
};

#ifdef OLATREE_DISPATCH
OLATREE_AVX512 inline void look_up_eight(const ByLetter& table, const uint8_t* sets, double* out) {
    __m512i places = _mm512_maskz_cvtepu8_epi64(0xff, _mm_loadl_epi64((const __m128i*)sets));
    for (int s = 0; s < 4; ++s) {
        __m512d low = _mm512_loadu_pd(table.chance[s]), high = _mm512_loadu_pd(table.chance[s] + 8);
        _mm512_storeu_pd(out + 8 * s, _mm512_permutex2var_pd(low, places, high));
    }
}
#endif

struct Boundless {
    struct Real {
        double value = 0;
        int64_t exponent = 0;

        Real() = default;
        Real(double number, int64_t shift = 0) {
            int own = 0;
            value = std::frexp(number, &own);
            exponent = number ? shift + own : -(int64_t(1) << 60);
        }
        friend Real operator*(Real a, Real b) {
            return {a.value * b.value, a.exponent + b.exponent};
        }
        friend Real operator/(Real a, Real b) {
            return {a.value / b.value, a.exponent - b.exponent};
        }
        friend Real operator+(Real a, Real b) {
            if (!a.value || !b.value) return a.value ? a : b;
            if (a.exponent < b.exponent) std::swap(a, b);
            return {a.value + scaled(b.value, b.exponent - a.exponent), a.exponent};
        }
    };
    using Exponent = int64_t;
    static constexpr int WIDTH = 1;

    static void look_up(const ByLetter& table, const uint8_t* sets, Real* out) {
        for (int s = 0; s < 4; ++s) out[s] = table.chance[s][sets[0]];
    }
    static void load(const double* numbers, Real& out) { out = numbers[0]; }
    static void rescale(Real*, Exponent&) {}
    static void store(const Real& number, const Exponent&, double* values, int64_t* exponents) {
        values[0] = number.value, exponents[0] = number.exponent;
    }
};

struct Plain {
    using Real = double;
    using Exponent = int64_t;
    static constexpr int WIDTH = 1;

    static void look_up(const ByLetter& table, const uint8_t* sets, Real* out) {
        for (int s = 0; s < 4; ++s) out[s] = table.chance[s][sets[0]];
    }
    static void load(const double* numbers, Real& out) { out = numbers[0]; }
    static void rescale(Real* states, Exponent& exponent) {
        double sum = states[0] + states[1] + states[2] + states[3];
        uint64_t bits;
        std::memcpy(&bits, &sum, 8);
        int64_t own = (int64_t)(bits >> 52) - 1023;
        for (int s = 0; s < 4; ++s) states[s] = scaled(states[s], -own);
        exponent += own;
    }
    static void store(Real number, Exponent exponent, double* values, int64_t* exponents) {
        values[0] = number, exponents[0] = exponent;
    }
};

#ifdef OLATREE_GNU
template <int LANES>
struct VectorOf {
    typedef double Doubles __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
    typedef uint64_t Words __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
};

template <int LANES>
struct Vector {
    using Real = typename VectorOf<LANES>::Doubles;
    using Exponent = typename VectorOf<LANES>::Words;
    static constexpr int WIDTH = LANES;

    static OLATREE_INLINE void look_up(const ByLetter& table, const uint8_t* sets, Real* out) {
#ifdef OLATREE_DISPATCH
        if constexpr (LANES == 8) return look_up_eight(table, sets, (double*)out);
#endif
        for (int s = 0; s < 4; ++s) {
            const double* row = table.chance[s];
            if constexpr (LANES == 2) out[s] = Real{row[sets[0]], row[sets[1]]};
            if constexpr (LANES == 4)
                out[s] = Real{row[sets[0]], row[sets[1]], row[sets[2]], row[sets[3]]};
        }
    }
    static OLATREE_INLINE void load(const double* numbers, Real& out) {
        std::memcpy(&out, numbers, sizeof out);
    }
    // By a power of two, which is exact.
    static OLATREE_INLINE void rescale(Real* states, Exponent& exponent) {
        Exponent own = (Exponent)(states[0] + states[1] + states[2] + states[3]) >> 52;
        for (int s = 0; s < 4; ++s) states[s] *= (Real)((2046 - own) << 52);
        exponent += own - 1023;
    }
    static OLATREE_INLINE void store(const Real& number, const Exponent& exponent, double* values,
                                     int64_t* exponents) {
        std::memcpy(values, &number, sizeof number);
        std::memcpy(exponents, &exponent, sizeof exponent);
    }
};
#endif

}  // namespace olatree
