// Hamming distances on bit planes. A word holds one bit of 64 entries, and entries differ where
// any plane does, so the work follows the bits that the entries really need.
//
// Rows are stored in tiles of TILE, as [tile][word][plane][row], so that a vector spans rows.
#pragma once
#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "ones.h"

namespace olatree {

constexpr int TILE = 16;

struct HammingJob {
    const uint64_t *a, *b;
    std::ptrdiff_t words, planes;
    int32_t* out;
    std::ptrdiff_t rows, columns, stride;
};

// `Lanes` is a word or a vector of words, and ROWS is as many as the registers hold.
template <typename Lanes, int ROWS, typename Ones>
OLATREE_INLINE void hamming_tile(const HammingJob& job, std::ptrdiff_t row, std::ptrdiff_t column) {
    constexpr int PARTS = TILE * 8 / sizeof(Lanes);
    const uint64_t* a = job.a + row / TILE * TILE * job.words * job.planes + row % TILE;
    const Lanes* b = (const Lanes*)(job.b + column * job.words * job.planes);
    uint64_t totals[ROWS][TILE] = {};
    for (std::ptrdiff_t word = 0; word < job.words; ++word) {
        Lanes differ[ROWS][PARTS] = {};
        for (std::ptrdiff_t plane = 0; plane < job.planes; ++plane, a += TILE, b += PARTS)
            for (int r = 0; r < ROWS; ++r)
                for (int part = 0; part < PARTS; ++part) differ[r][part] |= b[part] ^ a[r];
        uint64_t words[ROWS][TILE];
        std::copy_n((const char*)differ, sizeof words, (char*)words);
        for (int r = 0; r < ROWS; ++r) Ones::template add<TILE>(words[r], totals[r]);
    }
    for (int r = 0; r < ROWS && row + r < job.rows; ++r) {
        int32_t* out = job.out + (row + r) * job.stride + column;
        if (column + TILE <= job.columns)
            for (int c = 0; c < TILE; ++c) out[c] = (int32_t)totals[r][c];
        else
            for (int c = 0; column + c < job.columns; ++c) out[c] = (int32_t)totals[r][c];
    }
}

template <typename Lanes, int ROWS, typename Ones = PlainOnes>
OLATREE_INLINE void hamming_block(const HammingJob& job) {
    // A stretch of b stays in the first-level cache while all rows of a pass over it.
    std::ptrdiff_t stretch = TILE * std::max<std::ptrdiff_t>(1, 160 / (job.words * job.planes + 1));
    for (std::ptrdiff_t first = 0; first < job.columns; first += stretch)
        for (std::ptrdiff_t row = 0; row < job.rows; row += ROWS)
            for (auto column = first; column < std::min(first + stretch, job.columns);
                 column += TILE)
                hamming_tile<Lanes, ROWS, Ones>(job, row, column);
}

#ifdef OLATREE_DISPATCH
typedef uint64_t Lanes256 __attribute__((vector_size(32), aligned(8), may_alias));
typedef uint64_t Lanes512 __attribute__((vector_size(64), aligned(8), may_alias));

OLATREE_AVX2 inline void hamming_avx2(const HammingJob& job) { hamming_block<Lanes256, 2>(job); }

OLATREE_AVX512 inline void hamming_avx512(const HammingJob& job) {
    hamming_block<Lanes512, 4>(job);
}
#endif

inline void hamming(const HammingJob& job, int level) {
#ifdef OLATREE_DISPATCH
    level = vector_level(level);
    if (level == 2) return hamming_avx512(job);
    if (level == 1) return hamming_avx2(job);
#elif defined(OLATREE_NEON)
    typedef uint64_t Lanes128 __attribute__((vector_size(16), aligned(8), may_alias));
    if (vector_level(level)) return hamming_block<Lanes128, 1, NeonOnes>(job);
#endif
    hamming_block<uint64_t, 1>(job);
}

}  // namespace olatree
