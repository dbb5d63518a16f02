"""SplitMix64 (Steele, Lea and Flood 2014), seeded from the caller's NumPy generator."""

from libc.stdint cimport uint32_t, uint64_t


cdef inline uint64_t next_word(uint64_t* state) noexcept nogil:
    state[0] += 0x9e3779b97f4a7c15ULL
    cdef uint64_t word = state[0]
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9ULL
    word = (word ^ (word >> 27)) * 0x94d049bb133111ebULL
    return word ^ (word >> 31)


cdef inline uint32_t scale(uint32_t bits, uint32_t count, uint64_t* state) noexcept nogil:
    """Random bits to an exactly uniform number below `count` (Lemire 2019)."""
    cdef uint64_t product = <uint64_t>bits * count
    while <uint32_t>product < count and <uint32_t>product < (-count) % count:
        product = (next_word(state) >> 32) * count
    return product >> 32


cdef inline uint32_t below(uint32_t count, uint64_t* state) noexcept nogil:
    return scale(next_word(state) >> 32, count, state)
