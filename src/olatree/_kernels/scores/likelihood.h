// Felsenstein's (1981) pruning, a few columns at a time so that a tree stays in the cache, and a
// pass back down for the derivatives by all its lengths.
#pragma once
#include <vector>

#include "cache.h"
#include "scores/forest.h"
#include "scores/lanes.h"

namespace olatree {

constexpr int COLUMNS = 32, MOST_CATEGORIES = 4;
// In bits. Two factors that are due for scaling, and the spread between states, fit a double.
constexpr double SCALE_AFTER = 200, MOST_SPREAD = 500;

struct LikelihoodJob {
    Forest forest;
    const double* lengths;
    const uint8_t* leaves;  // [block][sequence][column], with a bit for each base
    const double* weights;  // [block][column]
    std::ptrdiff_t blocks, sequences;
    const double *frequencies, *generator;
    const double *eigenvalues, *projections;  // the three that are not 0, and a matrix for each
    const double* speeds;                     // of the categories
    std::ptrdiff_t categories;
    double *out, *slopes;  // `slopes` is shaped like `lengths`, or null
};

struct Edge {
    double chances[16];
    ByLetter by_letter;  // above a leaf
    int32_t parent, sequence;
    bool opens_parent, scales_parent;  // as the first of its factors, and as one that may be small
};

// The edges of one tree in each category, with the places at which to scale.
struct PreparedTree {
    std::vector<Edge> edges;
    std::vector<double> losses, shrunk, spreads;
    int32_t size = 0;
    bool fits_doubles = true;

    void prepare(const LikelihoodJob& job, std::ptrdiff_t row) {
        std::ptrdiff_t first = row * job.forest.width;
        size = job.forest.sizes[row], fits_doubles = true;
        edges.resize(size * job.categories), losses.resize(size);
        for (int category = 0; category < job.categories; ++category) {
            Edge* own = &edges[category * size];
            for (int32_t node = 0; node < size; ++node) {
                own[node].parent = job.forest.parents[first + node];
                own[node].sequence = job.forest.sequences[first + node];
                double time = node ? job.lengths[first + node] * job.speeds[category] : 0;
                losses[node] = set_chances(job, time, own[node].chances);
                if (own[node].sequence >= 0) own[node].by_letter.fill(own[node].chances);
            }
            plan_scaling(own);
        }
    }

    // Gives the most bits by which the edge can shrink a number, or 0 if it has no length.
    static double set_chances(const LikelihoodJob& job, double time, double* chances) {
        double steps[3], least = 1;
        for (int i = 0; i < 3; ++i) steps[i] = std::expm1(job.eigenvalues[i] * time);
        for (int cell = 0; cell < 16; ++cell) {
            double chance = cell % 5 == 0;
            for (int i = 0; i < 3; ++i) chance += steps[i] * job.projections[16 * i + cell];
            chances[cell] = std::max(chance, 0.0);
            least = std::min(least, chances[cell]);
        }
        return time ? -std::logb(least) : 0;
    }

    // The states of a node drift apart by the losses of all edges around it, where edges without
    // length join their ends into one node. A large polytomy takes that past what a double holds.
    void plan_scaling(Edge* own) {
        shrunk.assign(size, -1), spreads.assign(size, 0);
        for (int32_t node = size - 1; node > 0; --node) {
            int32_t parent = own[node].parent;
            own[node].opens_parent = shrunk[parent] < 0;
            double total =
                std::max(shrunk[parent], 0.0) + std::max(shrunk[node], 0.0) + losses[node];
            own[node].scales_parent = total > SCALE_AFTER || !losses[node];
            shrunk[parent] = own[node].scales_parent ? 0 : total;
            spreads[parent] += losses[node] ? losses[node] : spreads[node];
            if (std::max(spreads[parent], spreads[node] + losses[node]) > MOST_SPREAD)
                fits_doubles = false;
        }
    }
};

// Each edge is applied to RUN vectors of columns in a row, which do not wait for one another.
template <typename Lanes, bool SLOPES, int RUN>
struct Pruning {
    using Real = typename Lanes::Real;
    using Exponent = typename Lanes::Exponent;
    static constexpr int WIDTH = Lanes::WIDTH, SPAN = RUN * WIDTH;

    struct alignas(sizeof(Real)) States {
        Real of[4];

        // Compilers copy a whole struct in narrow pieces, which stalls the next wide load.
        OLATREE_INLINE void set(const States& other) {
            for (int s = 0; s < 4; ++s) of[s] = other.of[s];
        }
        OLATREE_INLINE void multiply_by(const States& other) {
            for (int s = 0; s < 4; ++s) of[s] = of[s] * other.of[s];
        }
        OLATREE_INLINE void fill(const double* numbers) {
            for (int s = 0; s < 4; ++s) of[s] = Real{} + numbers[s];
        }
    };
    struct Run {
        States at[RUN];
    };
    struct alignas(sizeof(Real)) Sum {
        Real total;
    };

    // At each node, what lies below it; on the way down, what lies elsewhere.
    Buffer<Run> partials;
    // For each category and edge: what it passes up, and the parent's product before that.
    Buffer<Run> messages, earlier;
    Buffer<Sum> slopes;

    template <int ROW, int COLUMN>
    static OLATREE_INLINE void transform(const double* matrix, const States& x, States& out) {
        for (int s = 0; s < 4; ++s, matrix += ROW)
            out.of[s] = matrix[0] * x.of[0] + matrix[COLUMN] * x.of[1] +
                        matrix[2 * COLUMN] * x.of[2] + matrix[3 * COLUMN] * x.of[3];
    }

    static OLATREE_INLINE void dot(const States& a, const States& b, Real& out) {
        out = a.of[0] * b.of[0] + a.of[1] * b.of[1] + a.of[2] * b.of[2] + a.of[3] * b.of[3];
    }

    static OLATREE_INLINE void pass_up(const Edge& edge, const States& below, const uint8_t* leaves,
                                       States& out) {
        if (edge.sequence < 0)
            transform<4, 1>(edge.chances, below, out);
        else
            Lanes::look_up(edge.by_letter, leaves + COLUMNS * (std::ptrdiff_t)edge.sequence,
                           out.of);
    }

    OLATREE_INLINE void go_up(const LikelihoodJob& job, const PreparedTree& tree, int category,
                              const uint8_t* leaves, double* values, int64_t* exponents) {
        std::ptrdiff_t first = (std::ptrdiff_t)category * tree.size;
        const Edge* edges = &tree.edges[first];
        Run* const products = partials.data();
        Exponent exponent[RUN] = {};
        States own = {}, prior;
        for (int32_t node = tree.size - 1; node > 0; --node) {
            const Edge& edge = edges[node];
            States* parent = products[edge.parent].at;
            const bool opens = edge.opens_parent, scales = edge.scales_parent;
            for (int i = 0; i < RUN; ++i) {
                pass_up(edge, products[node].at[i], leaves + i * WIDTH, own);
                if (SLOPES) messages[first + node].at[i].set(own);
                if (SLOPES && !opens) earlier[first + node].at[i].set(parent[i]);
                if (!opens) own.multiply_by(parent[i]);
                if (scales) Lanes::rescale(own.of, exponent[i]);
                parent[i].set(own);
            }
        }
        prior.fill(job.frequencies);
        for (int i = 0; i < RUN; ++i) {
            Real likelihood;
            pass_up(edges[0], products[0].at[i], leaves + i * WIDTH,
                    own);  // The root has no length.
            dot(own, prior, likelihood);
            Lanes::store(likelihood, exponent[i], values + i * WIDTH, exponents + i * WIDTH);
        }
    }

    // A slope is a ratio of two numbers on one scale, so the exponents are not needed here.
    OLATREE_INLINE void go_down(const LikelihoodJob& job, const PreparedTree& tree, int category,
                                const double* shares) {
        std::ptrdiff_t first = (std::ptrdiff_t)category * tree.size;
        Exponent unused = {};
        Real share, change, whole;
        States outside, next;
        for (int i = 0; i < RUN; ++i) partials[0].at[i].fill(job.frequencies);
        for (int32_t node = 1; node < tree.size; ++node) {
            const Edge& edge = tree.edges[first + node];
            for (int i = 0; i < RUN; ++i) {
                const States& message = messages[first + node].at[i];
                States& parent = partials[edge.parent].at[i];
                outside.set(parent);
                if (!edge.opens_parent) {
                    outside.multiply_by(earlier[first + node].at[i]);
                    parent.multiply_by(message);
                    Lanes::rescale(parent.of, unused);
                }
                transform<4, 1>(job.generator, message, next);
                dot(outside, next, change);
                dot(outside, message, whole);
                Lanes::load(shares + i * WIDTH, share);
                slopes[node].total = slopes[node].total + share * (change / whole);
                if (edge.sequence < 0) {
                    transform<1, 4>(edge.chances, outside, next);
                    Lanes::rescale(next.of, unused);
                    partials[node].at[i].set(next);
                }
            }
        }
    }

    OLATREE_INLINE void score(const LikelihoodJob& job, const PreparedTree& tree,
                              std::ptrdiff_t row) {
        partials.reserve(tree.size);
        if (SLOPES) {
            messages.reserve(tree.edges.size()), earlier.reserve(tree.edges.size());
            std::fill_n(slopes.reserve(tree.size), tree.size, Sum{});
        }
        double values[MOST_CATEGORIES][SPAN], total = 0;
        int64_t exponents[MOST_CATEGORIES][SPAN];
        for (std::ptrdiff_t column = 0; column < job.blocks * COLUMNS; column += SPAN) {
            const uint8_t* leaves =
                job.leaves + column / COLUMNS * COLUMNS * job.sequences + column % COLUMNS;
            for (int c = 0; c < job.categories; ++c)
                go_up(job, tree, c, leaves, values[c], exponents[c]);
            for (int lane = 0; lane < SPAN; ++lane) {
                double weight = job.weights[column + lane], sum = 0;
                int64_t top = exponents[0][lane];
                for (int c = 1; c < job.categories; ++c) top = std::max(top, exponents[c][lane]);
                for (int c = 0; c < job.categories; ++c)
                    sum += values[c][lane] = scaled(values[c][lane], exponents[c][lane] - top);
                total += weight * (std::log(sum * (1.0 / job.categories)) + top * std::log(2.0));
                for (int c = 0; SLOPES && c < job.categories; ++c)
                    values[c][lane] *= weight * job.speeds[c] / sum;
            }
            for (int c = 0; SLOPES && c < job.categories; ++c) go_down(job, tree, c, values[c]);
        }
        job.out[row] = total;
        for (int32_t node = 1; SLOPES && node < tree.size; ++node) {
            const Exponent none = {};
            Lanes::store(slopes[node].total, none, values[0], exponents[0]);
            for (int lane = 0; lane < WIDTH; ++lane)
                job.slopes[row * job.forest.width + node] +=
                    scaled(values[0][lane], exponents[0][lane]);
        }
    }
};

template <typename Lanes, bool SLOPES>
OLATREE_INLINE void score_each(const LikelihoodJob& job) {
    PreparedTree tree;
    Pruning<Lanes, SLOPES, SLOPES ? 2 : 4> fast;
    Pruning<Boundless, SLOPES, 1> safe;
    for (std::ptrdiff_t row = 0; row < job.forest.rows; ++row) {
        tree.prepare(job, row);
        tree.fits_doubles ? fast.score(job, tree, row) : safe.score(job, tree, row);
    }
}

template <typename Lanes>
OLATREE_INLINE void likelihood_in(const LikelihoodJob& job) {
    job.slopes ? score_each<Lanes, true>(job) : score_each<Lanes, false>(job);
}

#ifdef OLATREE_DISPATCH
OLATREE_AVX2 inline void likelihood_avx2(const LikelihoodJob& job) {
    likelihood_in<Vector<4>>(job);
}
OLATREE_AVX512 inline void likelihood_avx512(const LikelihoodJob& job) {
    likelihood_in<Vector<8>>(job);
}
#endif

inline void likelihood(const LikelihoodJob& job, int level) {
#ifdef OLATREE_DISPATCH
    if (vector_level(level) == 2) return likelihood_avx512(job);
    if (vector_level(level) == 1) return likelihood_avx2(job);
#endif
#ifdef OLATREE_GNU
    if (level >= 1) return likelihood_in<Vector<2>>(job);  // NEON, or SSE2 where AVX2 is missing
#endif
    likelihood_in<Plain>(job);
}

}  // namespace olatree
