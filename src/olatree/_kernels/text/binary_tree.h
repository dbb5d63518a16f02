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
    int32_t* waiting;                 // at each depth, a first child whose sibling is to come
    int32_t *leaf_node, *name_start;  // of each leaf, from the left
    int32_t* node_of;                 // each taxon
    int32_t* held;                    // the taxa that it has, in order, if it lacks some
    int32_t taxa = 0;

    // The loops are apart and short, so that their steps stay in registers and overlap.
    OLATREE_INLINE bool link(int32_t most_leaves) {
        const uint32_t* starts = tokens.starts.data();
        const int32_t root = (int32_t)tokens.nodes - 1;
        // Until the labels are known, their place holds how each node changes the depth.
        int32_t *steps = label, *leaf_nodes = leaf_node, *names = name_start;
        const int32_t count = tokens.list_leaves(0, root + 1, leaf_nodes);
        std::fill_n(steps, root + 1, -1);
        for (int32_t leaf = 0; leaf < count; ++leaf) {
            uint32_t node = leaf_nodes[leaf], at = starts[node];
            steps[node] = tokens.pass_opens(at), names[leaf] = at;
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

    // Turn the path from a leaf to the root around, and drop both. Gives the leaf's length.
    double hang_from(int32_t leaf) {
        int32_t node = parent[leaf], side = sibling[leaf];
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

    template <bool LENGTHS, bool WHOLE>
    void take_leaves_off(int32_t shift, int32_t* code, double* pairs) {
        int32_t *parents = parent, *siblings = sibling, *labels = label;
        const int32_t *nodes = node_of + shift, *own = held, count = leaves,
                      entries = taxa - 1 - shift;
        auto leaf_of = [=](int32_t rank) { return (WHOLE ? rank : own[rank]) - shift; };
        for (int32_t rank = 0; rank <= shift; ++rank) labels[nodes[leaf_of(rank)]] = leaf_of(rank);
        for (int32_t rank = count - 1; rank > shift; --rank) {
            int32_t i = leaf_of(rank), leaf = nodes[i], above = parents[leaf];
            int32_t sister = siblings[leaf], aunt = siblings[above];
            code[i - 1] = sister;
            labels[leaf] = i, labels[above] = -i;
            parents[sister] = parents[above];
            siblings[sister] = aunt, siblings[aunt] = sister;
            if (LENGTHS) {
                prefetch(pairs + 2 * (entries + i));  // the next row, whose order fools the cache
                pairs[2 * i - 2] = length[sister], pairs[2 * i - 1] = length[leaf];
                length[sister] = length[above];
            }
        }
        for (int32_t rank = shift + 1; rank < count; ++rank)
            code[leaf_of(rank) - 1] = labels[code[leaf_of(rank) - 1]];
    }

    // The entries of absent taxa are 0 and have no lengths.
    void take_some_leaves_off(int32_t shift, int32_t* code, double* pairs) {
        for (int32_t taxon = 0, count = 0; taxon < taxa; ++taxon)
            held[count] = taxon, count += has(taxon);
        std::fill_n(code, taxa - 1 - shift, 0);
        if (length) std::fill_n(pairs, 2 * (taxa - 1 - shift), NAN);
        length ? take_leaves_off<true, false>(shift, code, pairs)
               : take_leaves_off<false, false>(shift, code, pairs);
        // Without the first taxon, the tree hangs from the first it has, which its next leaf joins.
        if (shift && held[0]) code[held[1] - 2] = held[0] - 1;
    }

    OLATREE_INLINE bool find_taxa_plain(TaxonFinder& finder) {
        const char *text = tokens.text.start, *high = tokens.text.high;
        const int32_t *numbered = by_number.data(), *names = name_start, count = leaves;
        const uint64_t numbers = by_number.size();
        int32_t leaf = 0, *found = label, with_room = count, signs = 0, distinct = 0;
        while (with_room && high - text - names[with_room - 1] < 8) --with_room;
        for (; leaf < with_room; ++leaf) {
            uint64_t number = leading_number_of(text + names[leaf]);
            if (number >= numbers || numbered[number] < 0) break;
            found[leaf] = numbered[number];
        }
        auto name_of = [this](int32_t own) { return name(own); };
        finder.find_each(name_of, leaf, count, tokens.text.low, found);
        for (leaf = 0; leaf < count; ++leaf) signs |= found[leaf] | (taxa - 1 - found[leaf]);
        if (signs < 0) return false;
        for (leaf = 0; leaf < count; ++leaf) set_taxon(leaf, found[leaf]);
        for (int32_t taxon = 0; taxon < taxa; ++taxon) distinct += has(taxon);
        return distinct == count;
    }

#ifdef OLATREE_DISPATCH
    OLATREE_AVX2 bool find_taxa_avx2(TaxonFinder& finder) { return find_taxa_plain(finder); }
#endif

  public:
    Tokens tokens;
    int32_t all_taxa = 0;            // to be set first, if a tree may lack some
    std::vector<int32_t> by_number;  // the taxon of each name that is a number
    // Of each node, in postorder. Of a root's three children, the first two share a node past the
    // root. `encode` gives the labels, and uses up the rest.
    int32_t *parent, *sibling, *label;
    double* length = nullptr;
    int32_t leaves = 0, root_children = 0;
    double root_length = NAN;

    bool read(const Text& text, std::ptrdiff_t most_leaves, bool with_lengths, int level) {
        if (!tokens.scan(text, 2 * most_leaves - 1, level)) return false;
        std::ptrdiff_t nodes = tokens.nodes, room = std::max<std::ptrdiff_t>(nodes, all_taxa) + 4;
        int32_t* next = memory.reserve(8 * room) + 1;
        for (int32_t** array :
             {&parent, &sibling, &label, &waiting, &leaf_node, &name_start, &node_of, &held})
            *array = next, next += room;
        length = with_lengths ? length_memory.reserve(room) : nullptr;
        if (tokens.length_count && tokens.length_count < nodes - 1) return false;
        if (!link((int32_t)nodes / 2 + 1) || !tokens.read_lengths(length)) return false;
        if (length) std::fill(length + tokens.length_count, length + nodes + 1, NAN);
        root_length = tokens.last_length();
        taxa = std::max(all_taxa, leaves);
        std::fill_n(node_of, taxa, NONE);
        return true;
    }

    OLATREE_INLINE Name name(int32_t leaf) const { return tokens.word(name_start[leaf]); }

    void set_taxon(int32_t leaf, int32_t taxon) { node_of[taxon] = leaf_node[leaf]; }

    bool has(int32_t taxon) const { return node_of[taxon] != NONE; }
    int32_t first_leaf() const {
        return *std::find_if(node_of, node_of + taxa, [](int32_t node) { return node != NONE; });
    }

    // Whether each leaf is a taxon, and none is twice.
    bool find_taxa(TaxonFinder& finder) {
#ifdef OLATREE_DISPATCH
        if (tokens.level) return find_taxa_avx2(finder);
#endif
        return find_taxa_plain(finder);
    }

    // A rooted tree's root must have two children. `pairs` is for the lengths. Gives the stem.
    double encode(bool rooted, int32_t* code, double* pairs) {
        double stem = rooted ? root_length : hang_from(first_leaf());
        if (leaves < taxa)
            take_some_leaves_off(!rooted, code, pairs);
        else
            length ? take_leaves_off<true, true>(!rooted, code, pairs)
                   : take_leaves_off<false, true>(!rooted, code, pairs);
        return stem;
    }
};

}  // namespace olatree
