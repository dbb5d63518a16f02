// Finds the ways to divide a clade into two smaller ones, without trying every pair.
//
// One part holds the clade's founder. Parts of one founder and size are kept best first, so a
// search stops where even the best clade of the remaining size could not make up for them. Of the
// others, a word shows most of those that stick out of the clade, and a bit most of those whose
// rest is no clade. Neither ever hides a true part.
#pragma once
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace olatree {

struct Sketch {
    uint64_t last;    // a bit for each of the last 64 leaves, which suits large clades
    uint64_t folded;  // a bit for each leaf's remainder by 64, which suits small ones
};

struct Part {
    double score;
    uint64_t print;
    Sketch sketch;
    int32_t number, founder;
};

class PartIndex {
    static constexpr int32_t STRIDE = 16;  // parts between looks at the score

    struct Stretch {
        int32_t size, start, stop;
    };
    struct Founded {
        std::vector<Stretch> stretches;
        std::vector<double> scores;
        std::vector<uint64_t> prints, last, folded;
        std::vector<int32_t> numbers;
    };
    std::vector<Founded> by_founder;
    std::vector<double> best_of_size;
    std::vector<uint64_t> filter;  // three bits of one word for each print

    static uint64_t bits_of(uint64_t print) {
        return uint64_t(1) << (print >> 58) | uint64_t(1) << (print >> 52 & 63) |
               uint64_t(1) << (print >> 46 & 63);
    }
    bool may_be_clade(uint64_t print) const {
        return !(bits_of(print) & ~filter[print & (filter.size() - 1)]);
    }

  public:
    std::vector<Part> waiting;  // all of one size

    void prepare(std::size_t leaves, std::size_t clades) {
        by_founder.resize(leaves), best_of_size.assign(leaves + 1, -INFINITY);
        std::size_t words = 1;
        while (words < clades / 4) words *= 2;
        filter.assign(words, 0);
    }

    void add_waiting(int32_t size) {
        std::sort(waiting.begin(), waiting.end(),
                  [](const Part& a, const Part& b) { return a.score > b.score; });
        for (const Part& part : waiting) {
            if (std::isinf(part.score)) break;  // No tree has it.
            Founded& own = by_founder[part.founder];
            int32_t place = (int32_t)own.numbers.size();
            if (own.stretches.empty() || own.stretches.back().size != size)
                own.stretches.push_back({size, place, place});
            ++own.stretches.back().stop;
            own.scores.push_back(part.score), own.prints.push_back(part.print);
            own.last.push_back(part.sketch.last), own.folded.push_back(part.sketch.folded);
            own.numbers.push_back(part.number);
            filter[part.print & (filter.size() - 1)] |= bits_of(part.print);
            best_of_size[size] = std::max(best_of_size[size], part.score);
        }
        waiting.clear();
    }

    // Lists the parts that may divide `whole` with a score of at least `floor`, by rising size,
    // and counts them. `places` needs room for all clades, and one more.
    int32_t find(const Part& whole, int32_t size, double floor, int32_t* places) const {
        const Founded& own = by_founder[whole.founder];
        const bool is_small = size < 64;
        const uint64_t* sketches = is_small ? own.folded.data() : own.last.data();
        const uint64_t outside = ~(is_small ? whole.sketch.folded : whole.sketch.last);
        const double* scores = own.scores.data();
        int32_t count = 0, kept = 0, found = 0;
        for (const Stretch& stretch : own.stretches) {
            const double least = floor - best_of_size[size - stretch.size];
            int32_t i = stretch.start;
            for (; i + STRIDE <= stretch.stop && scores[i] >= least; i += STRIDE)
                for (int32_t j = i; j < i + STRIDE; ++j)
                    places[count] = j, count += !(sketches[j] & outside);
            for (; i < stretch.stop && scores[i] >= least; ++i)
                places[count] = i, count += !(sketches[i] & outside);
        }
        for (int32_t i = 0; i < count; ++i) {
            const int32_t place = places[kept] = places[i];
            kept += may_be_clade(own.prints[place] ^ whole.print);
        }
        for (int32_t i = 0; i < kept; ++i) {
            const int32_t place = places[i];
            if (!((own.last[place] & ~whole.sketch.last) |
                  (own.folded[place] & ~whole.sketch.folded)))
                places[found++] = own.numbers[place];
        }
        return found;
    }
};

}  // namespace olatree
