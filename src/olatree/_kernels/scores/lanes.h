// The two kinds of number that likelihoods are worked out in. `Vector` is fast, and scales the four
// states of a node together. `Boundless` has an exponent in each number, and so never underflows.
#pragma once
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "dispatch.h"

namespace olatree {

inline double scaled(double value, int64_t exponent) {
    return exponent ? std::ldexp(value, (int)std::clamp<int64_t>(exponent, -4000, 4000)) : value;
}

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
        friend Real operator*(Real a, Real b) { return {a.value * b.value, a.exponent + b.exponent}; }
        friend Real operator/(Real a, Real b) { return {a.value / b.value, a.exponent - b.exponent}; }
        friend Real operator+(Real a, Real b) {
            if (!a.value || !b.value) return a.value ? a : b;
            if (a.exponent < b.exponent) std::swap(a, b);
            return {a.value + scaled(b.value, b.exponent - a.exponent), a.exponent};
        }
    };
    using Exponent = int64_t;
    static constexpr int WIDTH = 1;

    static void load_leaf(const uint8_t* states, Real* out) {
        for (int s = 0; s < 4; ++s) out[s] = states[0] >> s & 1;
    }
    static void load(const double* numbers, Real& out) { out = numbers[0]; }
    static void rescale(Real*, Exponent&) {}
    static void store(const Real& number, const Exponent&, double* values, int64_t* exponents) {
        values[0] = number.value, exponents[0] = number.exponent;
    }
};

#ifdef __GNUC__
template <int LANES>
struct Vector {
    typedef double Real __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
    typedef uint64_t Exponent __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
    static constexpr int WIDTH = LANES;

    static OLATREE_INLINE void load_leaf(const uint8_t* states, Real* out) {
        static constexpr uint64_t SHIFTS[] = {0, 8, 16, 24, 32, 40, 48, 56};
        uint64_t word = 0;
        Exponent bytes;
        for (int lane = 0; lane < LANES; ++lane) word |= uint64_t(states[lane]) << SHIFTS[lane];
        std::memcpy(&bytes, SHIFTS, sizeof bytes);
        bytes = (Exponent{} + word) >> bytes;
        for (int s = 0; s < 4; ++s) out[s] = (Real)(-(bytes >> s & 1) & uint64_t(1023) << 52);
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
