// Hints to the processor's cache.
#pragma once

namespace olatree {

inline void prefetch(const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
#endif
}

}  // namespace olatree
