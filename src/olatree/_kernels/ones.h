// Counts the set bits of several words at once.
#pragma once
#include <bitset>
#include <cstdint>

#include "dispatch.h"

namespace olatree {

// Compilers turn this into vector code wherever x86 has any for it.
struct PlainOnes {
    template <int WORDS>
    static OLATREE_INLINE void add(const uint64_t* words, uint64_t* totals) {
        for (int i = 0; i < WORDS; ++i) totals[i] += std::bitset<64>(words[i]).count();
    }
};

#ifdef OLATREE_NEON
struct NeonOnes {
    template <int WORDS>
    static OLATREE_INLINE void add(const uint64_t* words, uint64_t* totals) {
        for (int i = 0; i < WORDS; i += 2) {
            uint8x16_t by_byte = vcntq_u8(vreinterpretq_u8_u64(vld1q_u64(words + i)));
            uint32x4_t by_half = vpaddlq_u16(vpaddlq_u8(by_byte));
            vst1q_u64(totals + i, vpadalq_u32(vld1q_u64(totals + i), by_half));
        }
    }
};
#endif

}  // namespace olatree
