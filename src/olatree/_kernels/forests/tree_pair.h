// Two rooted binary trees on the same leaves, from which subtrees can be cut.
#pragma once
#include <algorithm>
#include <cstdint>
#include <vector>

namespace olatree {

using Numbers = std::vector<int32_t>;

struct Link {
    int32_t parent = -1, sister = -1;
};

// Leaves come first, and inner nodes follow in postorder. So a parent is above all its descendants
// in number too, and stays so when nodes are cut out.
struct TreePair {
    int32_t leaves = 0;
    std::vector<Link> links;  // of the first tree, and then of the second

    TreePair() = default;
    explicit TreePair(int32_t leaves) : leaves(leaves), links(2 * nodes()) {}

    // From parent arrays with the inner nodes in any order.
    TreePair(const int32_t* first, const int32_t* second, int32_t leaves) : TreePair(leaves) {
        link(0, in_postorder(first));
        link(1, in_postorder(second));
    }

    int32_t nodes() const { return 2 * leaves - 1; }
    Link* tree(int which) { return links.data() + which * nodes(); }
    const Link* tree(int which) const { return links.data() + which * nodes(); }
    bool is_leaf(int32_t node) const { return node >= 0 && node < leaves; }

    // Gives the sister, which takes the place of the parent, or -1 for a root.
    int32_t cut(int which, int32_t node) {
        Link* const at = tree(which);
        const Link old = at[node];
        if (old.parent < 0) return -1;
        const Link above = at[old.sister] = at[old.parent];
        if (above.sister >= 0) at[above.sister].sister = old.sister;
        at[node] = at[old.parent] = Link();
        return old.sister;
    }

    void remove(int32_t leaf) { cut(0, leaf), cut(1, leaf); }

    // A clade that both trees have, below the nodes `tops`, with a marker leaf hung from its root.
    TreePair marked_clade(const Numbers& members, const int32_t tops[2]) const {
        const int32_t marker = (int32_t)members.size();
        TreePair clade(marker + 1);
        for (int which = 0; which < 2; ++which) {
            const Link* const at = tree(which);
            Numbers inner;
            for (int32_t node : members) {
                // Each inner node is reached once, through the lower-numbered of its children.
                while (node < at[node].sister && at[node].parent <= tops[which]) {
                    inner.push_back(node = at[node].parent);
                }
            }
            std::sort(inner.begin(), inner.end());
            const auto parent_of = [&](int32_t node) {
                const int32_t parent = at[node].parent < 0 ? nodes() : at[node].parent;
                const auto place = std::lower_bound(inner.begin(), inner.end(), parent);
                return clade.leaves + (int32_t)(place - inner.begin());
            };
            Numbers parents;
            for (int32_t node : members) parents.push_back(parent_of(node));
            parents.push_back(clade.nodes() - 1);
            for (int32_t node : inner) parents.push_back(parent_of(node));
            parents.push_back(-1);
            clade.link(which, parents);
        }
        return clade;
    }

    Numbers leaf_counts(int which) const {
        Numbers counts(nodes(), 0);
        std::fill_n(counts.begin(), leaves, 1);
        for (int32_t node = 0; node < nodes() - 1; ++node) {
            counts[tree(which)[node].parent] += counts[node];
        }
        return counts;
    }

  private:
    void link(int which, const Numbers& parents) {
        Link* const at = tree(which);
        Numbers first_child(nodes(), -1);
        for (int32_t node = 0; node < nodes() - 1; ++node) {
            int32_t& sister = first_child[parents[node]];
            at[node] = {parents[node], sister};
            if (sister >= 0) at[sister].sister = node;
            sister = node;
        }
    }

    Numbers in_postorder(const int32_t* parents) const {
        Numbers children(2 * nodes(), -1), stack, number(nodes()), result(nodes(), -1);
        for (int32_t node = 0; node < nodes(); ++node) {
            if (parents[node] < 0) {
                stack.push_back(node);
            } else {
                children[2 * parents[node] + (children[2 * parents[node]] >= 0)] = node;
            }
        }
        for (int32_t next = nodes(); !stack.empty();) {
            const int32_t node = stack.back();
            stack.pop_back();
            number[node] = is_leaf(node) ? node : --next;
            if (parents[node] >= 0) result[number[node]] = number[parents[node]];
            if (!is_leaf(node))
                stack.insert(stack.end(), &children[2 * node], &children[2 * node] + 2);
        }
        return result;
    }
};

}  // namespace olatree
