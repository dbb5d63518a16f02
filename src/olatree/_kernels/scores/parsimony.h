// Parsimony with a bit for each column and state: Fitch (1971) at forks, and Hartigan (1973) at
// polytomies.
#pragma once
#include <vector>

#include "ones.h"
#include "scores/forest.h"

namespace olatree {

constexpr int WORDS = 8;

struct ParsimonyJob {
    Forest forest;
    const uint64_t* leaves;  // [block][sequence][state][word]
    const int64_t* weights;  // [block][word], for all the columns of a word
    std::ptrdiff_t blocks, sequences, states;
    int64_t* out;
};

template <int STATES>
struct StateSets {
    uint64_t has[STATES][WORDS];
};

template <typename Ones, int STATES>
OLATREE_INLINE void join_two(const StateSets<STATES>& a, const StateSets<STATES>& b,
                             StateSets<STATES>* __restrict out, int64_t* __restrict changes) {
    uint64_t changed[WORDS];
    for (int w = 0; w < WORDS; ++w) {
        uint64_t apart = ~uint64_t(0);
        for (int s = 0; s < STATES; ++s) apart &= ~(a.has[s][w] & b.has[s][w]);
        for (int s = 0; s < STATES; ++s)
            out->has[s][w] = (a.has[s][w] & b.has[s][w]) | (apart & (a.has[s][w] | b.has[s][w]));
        changed[w] = apart;
    }
    Ones::template add<WORDS>(changed, (uint64_t*)changes);
}

// The node takes the states that most of its children allow. Counts are held as bit planes.
template <int STATES>
OLATREE_INLINE void join_many(const StateSets<STATES>* const* children, int32_t count,
                              StateSets<STATES>* __restrict out, int64_t* __restrict changes) {
    StateSets<STATES> planes[31];
    int bits = 0;
    for (; count >> bits; ++bits) planes[bits] = {};
    for (int32_t child = 0; child < count; ++child) {
        StateSets<STATES> carry = *children[child];
        for (int bit = 0; bit < bits; ++bit)
            for (int s = 0; s < STATES; ++s)
                for (int w = 0; w < WORDS; ++w) {
                    planes[bit].has[s][w] ^= carry.has[s][w];
                    carry.has[s][w] &= ~planes[bit].has[s][w];
                }
    }
    for (int w = 0; w < WORDS; ++w) {
        for (int s = 0; s < STATES; ++s) out->has[s][w] = ~uint64_t(0);
        changes[w] += 64 * (int64_t)count;
    }
    for (int bit = bits - 1; bit >= 0; --bit)
        for (int w = 0; w < WORDS; ++w) {
            uint64_t any = 0;
            for (int s = 0; s < STATES; ++s) any |= out->has[s][w] & planes[bit].has[s][w];
            for (int s = 0; s < STATES; ++s) out->has[s][w] &= planes[bit].has[s][w] | ~any;
            changes[w] -= std::bitset<64>(any).count() << bit;
        }
}

template <typename Ones, int STATES>
OLATREE_INLINE void parsimony_of(const ParsimonyJob& job) {
    using Sets = StateSets<STATES>;
    const Forest& forest = job.forest;
    std::vector<Sets> inner(forest.width / 2 + 1);
    std::vector<const Sets*> stack(forest.width);
    std::vector<int32_t> children;
    for (std::ptrdiff_t row = 0; row < forest.rows; ++row) {
        const int32_t* sequences = forest.sequences + row * forest.width;
        int32_t size = forest.sizes[row];
        children.assign(size, 0);
        for (int32_t node = 1; node < size; ++node)
            ++children[forest.parents[row * forest.width + node]];
        job.out[row] = 0;
        for (std::ptrdiff_t block = 0; block < job.blocks; ++block) {
            const Sets* leaves = (const Sets*)job.leaves + block * job.sequences;
            const Sets** top = stack.data();
            Sets* made = inner.data();
            int64_t changes[WORDS] = {};
            for (int32_t node = size - 1; node >= 0; --node) {
                top -= children[node];
                if (children[node] == 2)
                    join_two<Ones>(*top[0], *top[1], made, changes);
                else if (children[node])
                    join_many(top, children[node], made, changes);
                *top++ = children[node] ? made++ : leaves + sequences[node];
            }
            for (int w = 0; w < WORDS; ++w)
                job.out[row] += changes[w] * job.weights[block * WORDS + w];
        }
    }
}

template <typename Ones = PlainOnes>
OLATREE_INLINE void parsimony_with(const ParsimonyJob& job) {
    job.states == 4 ? parsimony_of<Ones, 4>(job) : parsimony_of<Ones, 5>(job);
}

#ifdef OLATREE_DISPATCH
OLATREE_AVX2 inline void parsimony_avx2(const ParsimonyJob& job) { parsimony_with(job); }
OLATREE_AVX512 inline void parsimony_avx512(const ParsimonyJob& job) { parsimony_with(job); }
#endif

inline void parsimony(const ParsimonyJob& job, int level) {
#ifdef OLATREE_DISPATCH
    if (vector_level(level) == 2) return parsimony_avx512(job);
    if (vector_level(level) == 1) return parsimony_avx2(job);
#elif defined(OLATREE_NEON)
    if (vector_level(level)) return parsimony_with<NeonOnes>(job);
#endif
    parsimony_with(job);
}

}  // namespace olatree
