// Sorts the children of each node by what hangs from them, so that names play no part.
//
// Two subtrees are compared by walking through both in preorder. Only those of one size need that,
// and their parent is then twice as large, so the whole takes O(n log n).
#pragma once
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

namespace olatree {

// One tree in preorder, as in `Outline`.
struct Sketch {
    const int32_t* slots;
    const int32_t* parents;
    const double* lengths;
    int32_t size;
    std::ptrdiff_t row;
};

// Numbers by tree and slot that break the last ties. Slots from `count` on have none.
struct Tiebreak {
    const double* values;
    std::ptrdiff_t count;
    bool on_edges;
};

class Arrangement {
  public:
    std::vector<Tiebreak> tiebreaks;

    struct Node {
        int32_t parent, edge;  // `edge` is the node of the sketch that is below that edge
        int32_t leaves, first_child, next_sister;
        int32_t next, last;  // in preorder: the node after it, and the last of its subtree
    };
    std::vector<Node> nodes;  // those of the sketch, and one more for a root within an edge
    int32_t root = 0;

    // An unrooted tree is hung from its centroid.
    void arrange(const Sketch& given, bool rooted) {
        tree = given, root = 0;
        nodes.resize(tree.size + 1);
        for (int32_t node = 0; node < tree.size; ++node) {
            nodes[node] = {tree.parents[node], node, 0, -1, -1, -1, node};
        }
        path.clear();
        if (!rooted) hang_from_centroid();
        // The nodes of the turned path come last, from the old root to the new one.
        size_t on_path = path.size();
        for (int32_t node = tree.size - 1; node >= 0; --node) {
            while (on_path && path[on_path - 1] > node) --on_path;
            if (!on_path || path[on_path - 1] != node) finish(node);
        }
        for (int32_t node : path) finish(node);
    }

    // For each leaf's slot, its place in preorder.
    void rank_by_shape(int32_t* ranks) {
        list_leaves();
        give_ranks(ranks);
    }

    void rank_by_depth(int32_t* ranks) {
        measure_depths();
        list_leaves();
        double greatest = 0;
        for (const Leaf& leaf : in_order)
            greatest = std::max(greatest, std::fabs(depths[leaf.node]));
        int32_t low[LOW_DIGITS + 1] = {}, high[2 * STEPS / LOW_DIGITS + 2] = {};
        for (Leaf& leaf : in_order) {
            const double share = depths[leaf.node] / greatest,
                         steps = std::isnan(share) ? 0 : share * STEPS;
            leaf.step = STEPS + (int32_t)(steps + WHOLE - WHOLE);
            ++low[leaf.step % LOW_DIGITS + 1], ++high[leaf.step / LOW_DIGITS + 1];
        }
        sort_by_digit(low, [](uint32_t step) { return step % LOW_DIGITS; });
        sort_by_digit(high, [](uint32_t step) { return step / LOW_DIGITS; });
        give_ranks(ranks);
    }

    // Calls visit(row, taxon, depth, edge) on a rooted binary tree. An inner node has the taxon -1,
    // and the row of the leaf before it. The child with the deepest leaf or most length comes
    // first.
    template <typename Visit>
    void walk_in_order(bool by_total_length, const Visit& visit) {
        measure_depths();
        keys.resize(tree.size);
        for (int32_t node = tree.size - 1; node >= 0; --node) {
            const int32_t a = nodes[node].first_child, b = a < 0 ? a : nodes[a].next_sister;
            if (by_total_length) {
                keys[node] = tree.lengths[node] + (a < 0 ? 0 : keys[a] + keys[b]);
            } else {
                keys[node] = a < 0 ? depths[node] : std::max(keys[a], keys[b]);
            }
        }
        first_rows.assign(tree.size, 0);
        for (int32_t node = 0; node < tree.size; ++node) {
            int32_t a = nodes[node].first_child, row = first_rows[node];
            if (a < 0) {
                visit(row, tree.slots[node], depths[node], node ? tree.lengths[node] : 0);
                continue;
            }
            int32_t b = nodes[a].next_sister;
            if (keys[b] > keys[a]) std::swap(a, b);
            first_rows[a] = row, first_rows[b] = row += nodes[a].leaves;
            visit(row - 1, -1, depths[node], node ? tree.lengths[node] : 0);
        }
    }

  private:
    static constexpr int32_t STEPS = 10000;  // into which the greatest depth is divided
    static constexpr uint32_t LOW_DIGITS = 128;
    static constexpr double WHOLE =
        0x1.8p52;  // Adding it rounds a number, and is quicker than lrint.
    struct Leaf {
        int32_t node;
        uint32_t step;
    };

    Sketch tree{};
    std::vector<int32_t> path, children, first_rows;
    std::vector<double> depths, keys;
    std::vector<Leaf> in_order, sorted;

    void measure_depths() {
        depths.resize(tree.size);
        depths[0] = 0;
        for (int32_t node = 1; node < tree.size; ++node) {
            depths[node] = depths[tree.parents[node]] + tree.lengths[node];
        }
    }

    void list_leaves() {
        in_order.resize(nodes[root].leaves);
        Leaf* leaf = in_order.data();
        for (int32_t node = root; node >= 0; node = nodes[node].next) {
            leaf->node = node;
            leaf += nodes[node].first_child < 0;
        }
    }

    void give_ranks(int32_t* ranks) const {
        int32_t rank = 0;
        for (const Leaf& leaf : in_order) ranks[tree.slots[leaf.node]] = rank++;
    }

    // Takes the count of each digit, one place on. Ties keep their order.
    template <size_t SIZE, typename Digit>
    void sort_by_digit(int32_t (&starts)[SIZE], const Digit& digit) {
        std::partial_sum(starts, starts + SIZE, starts);
        sorted.resize(in_order.size());
        for (const Leaf& leaf : in_order) sorted[starts[digit(leaf.step)]++] = leaf;
        in_order.swap(sorted);
    }

    void hang_from_centroid() {
        if (tree.slots[0] < 0) {  // Two leaves, whose one edge is that of the first.
            nodes[2].edge = 1;
            return;
        }
        std::vector<int32_t>& below = children;
        below.assign(tree.size, 0);
        for (int32_t node = tree.size - 1; node > 0; --node) {
            below[tree.parents[node]] += below[node] = std::max(below[node], 1);
        }
        int32_t half = -1;
        for (int32_t node = 0; node < tree.size; ++node) {
            if (2 * below[node] > below[0]) path.push_back(node);
            if (2 * below[node] == below[0]) half = node;
        }
        if (half >= 0) {
            path.push_back(tree.size);
            nodes[tree.size] = {-1, half, 0, -1, -1, -1, tree.size};
            nodes[half].parent = tree.size;
        }
        for (size_t i = 0; i + 1 < path.size(); ++i) {
            nodes[path[i]].parent = path[i + 1];
            nodes[path[i]].edge = nodes[path[i + 1]].edge;
        }
        nodes[root = path.back()].parent = -1;
    }

    // Sorts a node's children, strings their subtrees together, and hands it to its parent.
    void finish(int32_t index) {
        Node& node = nodes[index];
        int32_t a = node.first_child;
        if (a < 0) {
            node.leaves = 1;
        } else if (int32_t b = nodes[a].next_sister; nodes[b].next_sister < 0) {
            const bool swaps = comes_before(b, a);
            const int32_t first = swaps ? b : a, second = a ^ b ^ first;
            node.first_child = node.next = first, node.last = nodes[second].last;
            nodes[first].next_sister = nodes[nodes[first].last].next = second;
            nodes[second].next_sister = -1;
        } else {
            sort_many(node);
        }
        if (node.parent < 0) return;
        Node& parent = nodes[node.parent];
        node.next_sister = parent.first_child;
        parent.first_child = index, parent.leaves += node.leaves;
    }

    void sort_many(Node& node) {
        children.clear();
        for (int32_t child = node.first_child; child >= 0; child = nodes[child].next_sister) {
            children.push_back(child);
        }
        std::stable_sort(children.begin(), children.end(),
                         [&](int32_t a, int32_t b) { return comes_before(a, b); });
        int32_t* link = &node.first_child;
        for (int32_t child : children) {
            *link = nodes[node.last].next = child;
            link = &nodes[child].next_sister, node.last = nodes[child].last;
        }
        *link = -1;
    }

    template <typename Key>
    int compare(int32_t a, int32_t b, const Key& key) const {
        for (const int32_t last = nodes[a].last;; a = nodes[a].next, b = nodes[b].next) {
            const double of_a = key(a), of_b = key(b);
            if (of_a < of_b || of_a > of_b) return of_a < of_b ? -1 : 1;
            if (std::isnan(of_a) != std::isnan(of_b)) return std::isnan(of_a) ? 1 : -1;
            if (a == last) return 0;
        }
    }

    bool comes_before(int32_t a, int32_t b) const {
        if (nodes[a].leaves != nodes[b].leaves) return nodes[a].leaves > nodes[b].leaves;
        int order = compare(a, b, [&](int32_t node) { return -nodes[node].leaves; });
        if (order) return order < 0;
        order = compare(a, b, [&](int32_t node) { return tree.lengths[nodes[node].edge]; });
        for (auto tier = tiebreaks.begin(); tier != tiebreaks.end() && !order; ++tier) {
            order = compare(a, b, [&](int32_t node) {
                const int32_t slot = tree.slots[tier->on_edges ? nodes[node].edge : node];
                return slot < tier->count ? tier->values[tree.row * tier->count + slot] : 0;
            });
        }
        return order < 0;
    }
};

// Fills the rows of one tree's CBLV or CDV, which are all 0 at first. Its states come last in each.
struct CompactRows {
    bool is_cblv, with_edges;
    std::ptrdiff_t columns, state_count;

    void fill(Arrangement& tree, const double* states, double* out) const {
        const int first_edge = is_cblv ? 2 : 1;
        tree.walk_in_order(!is_cblv, [&](int32_t row, int32_t taxon, double depth, double edge) {
            double* cells = out + (row + (is_cblv && taxon < 0)) * columns;
            if (with_edges) cells[first_edge + (taxon < 0)] = edge;
            if (taxon < 0) {
                cells[is_cblv] = depth;
                return;
            }
            // The node before a leaf is its ancestor, and so was visited.
            if (is_cblv) cells[0] = depth - cells[1];
            for (std::ptrdiff_t i = 0; i < state_count; ++i) {
                cells[columns - state_count + i] = states[taxon * state_count + i];
            }
        });
    }
};

}  // namespace olatree
