// The fast path from text to code, for ordinary binary trees. The root may have three children.
// The nodes are linked and the leaves taken off from the last one down, with no branch on the
// shape.
#pragma once
#include <algorithm>

#include "text/taxon_finder.h"
#include "text/tokens.h"

namespace olatree {

// The `plain_number` of up to 7 digits that the word at p is, or -1. It reads 8 bytes.
OLATREE_INLINE int64_t leading_number_of(const char* p) {
    uint64_t word = long_word(p) ^ 0x3030303030303030;
    int bits = lowest_bit((((word + 0x7676767676767676) | word) & 0x8080808080808080) | uint64_t(1)
                                                                                            << 63) -
               7;
    if (!follows_word(p[bits / 8]) || !((word & 255) | (bits == 8))) return -1;
    return value_of_digits(word << (-bits & 63));  // No name is empty.
}

class BinaryTree {
    static constexpr int32_t NONE =
        -1;  // Arrays over nodes have a place for it, which is never read.
    Buffer<int32_t> memory;
    Buffer<double> length_memory;
    int32_t *parent, *sibling, *label;  // of each node, in postorder
    int32_t* waiting;                   // at each depth, a first child whose sibling is to come
    int32_t *leaf_node, *name_start;    // of each leaf, from the left
    int32_t* node_of;                   // each taxon
    double* length = nullptr;           // above each node

    // The loops are apart and short, so that their steps stay in registers and overlap.
    OLATREE_INLINE bool link(int32_t most_leaves) {
        const char *text = tokens.text.start, *high = tokens.text.high;
        const uint32_t* starts = tokens.starts.data();
        const int32_t root = (int32_t)tokens.nodes - 1;
        // Until the labels are known, their place holds how each node changes the depth.
        int32_t *steps = label, *leaf_nodes = leaf_node, *names = name_start, count = 1;
        leaf_nodes[0] = 0;
        for (int32_t node = 1; node <= root; ++node) {
            leaf_nodes[count] = node;
            count += text[starts[node] - 1] == ',';
        }
        std::fill_n(steps, root + 1, -1);
        for (int32_t leaf = 0; leaf < count; ++leaf) {
            uint32_t node = leaf_nodes[leaf], start = starts[node],
                     opens = run_of_opens(text + start, high);
            steps[node] = opens, names[leaf] = start + opens;
        }
        leaves = count, root_children = 2;
        return link_by_depth(root, most_leaves);
    }

    OLATREE_INLINE bool link_by_depth(std::ptrdiff_t root, std::size_t deepest) {
        int32_t *parents = parent, *siblings = sibling, *firsts = waiting;
        const int32_t* steps = label;
        std::size_t depth = steps[0];
        std::fill_n(firsts, deepest + 1, NONE);
        for (std::ptrdiff_t node = 0; node < root; ++node) {
            if (depth - 1 >= deepest) return false;
            std::ptrdiff_t step = steps[node + 1], first = firsts[depth], above = node + 1;
            firsts[depth] = (int32_t)(node | step >> 63);
            // A parenthesis must close after a second child, and only there.
            if ((first ^ step) >= 0) {
                if (step < 0 || depth > 1 || ++root_children > 3) return false;
                firsts[1] =
                    (int32_t)(above = root + 1);  // A node with no length joins two of three.
            }
            parents[node] = parents[first] = (int32_t)above;
            siblings[node] = (int32_t)first, siblings[first] = (int32_t)node;
            depth += step;
        }
        parents[root] = siblings[root] = NONE;
        return steps[root] < 0 && depth == 0;
    }

    static double sum(double a, double b) { return std::isnan(a) ? b : std::isnan(b) ? a : a + b; }

    // Turn the path from taxon 0 to the root around, and drop both. Gives that taxon's length.
    double hang_from_first_taxon() {
        int32_t leaf = node_of[0], node = parent[leaf], side = sibling[leaf];
        double stem = length ? length[leaf] : NAN;
        if (parent[node] == NONE) {
            parent[side] = sibling[side] = NONE;
            return length ? sum(stem, length[side]) : NAN;
        }
        int32_t next = parent[node], next_side = sibling[node];
        double edge = length ? length[node] : NAN;
        parent[node] = sibling[node] = NONE;
        while (parent[next] != NONE) {
            int32_t later = parent[next], later_side = sibling[next];
            parent[next] = node, sibling[next] = side, sibling[side] = next;
            if (length) std::swap(edge, length[next]);
            node = next, side = next_side, next = later, next_side = later_side;
        }
        parent[next_side] = node, sibling[next_side] = side, sibling[side] = next_side;
        if (length) length[next_side] = sum(edge, length[next_side]);
        return stem;
    }

    template <bool LENGTHS>
    void take_leaves_off(int32_t shift, int32_t* code, double* pairs) {
        int32_t *parents = parent, *siblings = sibling, *labels = label,
                entries = leaves - 1 - shift;
        const int32_t* nodes = node_of + shift;
        labels[nodes[0]] = 0;
        for (int32_t i = entries; i > 0; --i) {
            int32_t leaf = nodes[i], above = parents[leaf], sister = siblings[leaf],
                    aunt = siblings[above];
            code[i - 1] = sister;
            labels[leaf] = i, labels[above] = -i;
            parents[sister] = parents[above];
            siblings[sister] = aunt, siblings[aunt] = sister;
            if (LENGTHS) {
                prefetch(pairs +
                         2 * (entries + i));  // The next row, whose order would fool the cache.
                pairs[2 * i - 2] = length[sister], pairs[2 * i - 1] = length[leaf];
                length[sister] = length[above];
            }
        }
        for (int32_t i = 0; i < entries; ++i) code[i] = labels[code[i]];
    }

    OLATREE_INLINE bool find_taxa_plain(TaxonFinder& finder) {
        const char *low = tokens.text.low, *high = tokens.text.high;
        const int32_t *by_number = finder.by_number.data(), count = leaves;
        const uint64_t numbers = finder.by_number.size();
        int32_t leaf = 0, *taxa = label;
        const char* text = tokens.text.start;
        const int32_t* names = name_start;
        int32_t with_room = count;
        while (with_room && high - text - names[with_room - 1] < 8) --with_room;
        for (; leaf < with_room; ++leaf) {
            uint64_t number = leading_number_of(text + names[leaf]);
            if (number >= numbers || (uint32_t)by_number[number] >= (uint32_t)count) break;
            taxa[leaf] = by_number[number];
        }
        // In stages, because the steps for one name wait on one another.
        while (leaf < count) {
            TaxonFinder::Key keys[32];
            int32_t size = std::min(32, count - leaf);
            for (int32_t i = 0; i < size; ++i) finder.make_key(name(leaf + i), low, keys[i]);
            for (int32_t i = 0; i < size; ++i, ++leaf) {
                int32_t taxon = finder.recall(keys[i]);
                if (taxon < 0) taxon = finder.look_up(name(leaf), keys[i]);
                if ((uint32_t)taxon >= (uint32_t)count) return false;
                taxa[leaf] = taxon;
            }
        }
        for (leaf = 0; leaf < count; ++leaf) set_taxon(leaf, taxa[leaf]);
        int32_t signs = 0;
        for (int32_t taxon = 0; taxon < count; ++taxon) signs |= node_of[taxon];
        return signs >= 0;
    }

#ifdef OLATREE_DISPATCH
    OLATREE_AVX2 bool find_taxa_avx2(TaxonFinder& finder) { return find_taxa_plain(finder); }
#endif

  public:
    Tokens tokens;
    int32_t leaves = 0, root_children = 0;
    double root_length = NAN;

    bool read(const Text& text, std::ptrdiff_t most_leaves, bool with_lengths, int level) {
        if (!tokens.scan(text, 2 * most_leaves - 1, level)) return false;
        std::ptrdiff_t nodes = tokens.nodes, room = nodes + 4;
        int32_t* next = memory.reserve(7 * room) + 1;
        for (int32_t** array :
             {&parent, &sibling, &label, &waiting, &leaf_node, &name_start, &node_of})
            *array = next, next += room;
        length = with_lengths ? length_memory.reserve(room) : nullptr;
        if (tokens.length_count && tokens.length_count < nodes - 1) return false;
        if (!link((int32_t)nodes / 2 + 1) || !tokens.read_lengths(length)) return false;
        if (length) std::fill(length + tokens.length_count, length + nodes + 1, NAN);
        root_length = tokens.last_length();
        std::fill_n(node_of, leaves, NONE);
        return true;
    }

    OLATREE_INLINE Name name(int32_t leaf) const {
        return {tokens.text.start + name_start[leaf], tokens.word_size(name_start[leaf])};
    }

    void set_taxon(int32_t leaf, int32_t taxon) { node_of[taxon] = leaf_node[leaf]; }

    // Whether the leaves are the taxa, each once.
    bool find_taxa(TaxonFinder& finder) {
#ifdef OLATREE_DISPATCH
        if (tokens.level) return find_taxa_avx2(finder);
#endif
        return find_taxa_plain(finder);
    }

    // A rooted tree's root must have two children. `pairs` is for the lengths. Gives the stem.
    double encode(bool rooted, int32_t* code, double* pairs) {
        double stem = rooted ? root_length : hang_from_first_taxon();
        length ? take_leaves_off<true>(!rooted, code, pairs)
               : take_leaves_off<false>(!rooted, code, pairs);
        return stem;
    }
};

}  // namespace olatree
