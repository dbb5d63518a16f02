// Vector instructions, chosen at run time. A routine is a template that is inlined into one
// function for each level.
#pragma once

// OLATREE_PORTABLE builds what a compiler without GCC's extensions gets, such as MSVC.
#if defined(__GNUC__) && !defined(OLATREE_PORTABLE)
#define OLATREE_GNU
#define OLATREE_INLINE __attribute__((always_inline)) inline
#else
#define OLATREE_INLINE inline
#endif

#if defined(OLATREE_GNU) && defined(__AARCH64EL__)
#define OLATREE_NEON
#include <arm_neon.h>
#endif

#if defined(OLATREE_GNU) && defined(__x86_64__)
#define OLATREE_DISPATCH
#include <immintrin.h>
#define OLATREE_AVX2 __attribute__((target("avx2,fma,popcnt,bmi,bmi2,pclmul")))
#define OLATREE_AVX512                                                           \
    __attribute__((                                                              \
        target("avx512f,avx512vl,avx512bw,avx512dq,avx512vpopcntdq,avx512vbmi2," \
               "fma,bmi,bmi2,pclmul")))
#endif

namespace olatree {

// 0 for plain code, 1 for AVX2 or NEON, and 2 for AVX-512. Tests lower `most` to try each.
inline int vector_level(int most) {
#ifdef OLATREE_DISPATCH
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("pclmul");
    bool avx512 = __builtin_cpu_supports("avx512vpopcntdq") && __builtin_cpu_supports("avx512vl") &&
                  __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
                  __builtin_cpu_supports("avx512vbmi2");
    if (most >= 2 && avx2 && avx512) return 2;
    if (most >= 1 && avx2) return 1;
#elif defined(OLATREE_NEON)
    if (most >= 1) return 1;
#endif
    return 0;
}

}  // namespace olatree
