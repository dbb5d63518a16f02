// The rooted SPR distance, cluster by cluster from the leaves up (Linz and Semple 2011).
//
// A cluster is a clade that both trees have. It is solved with a marker leaf at its root. If the
// marker can be a part of its own at no cost, the cluster then goes. Otherwise it becomes one leaf.
#pragma once
#include <numeric>

#include "branching.h"

namespace olatree {

class Clusters {
  public:
    int cuts = 0;
    TreePair cluster;  // the one that waits for `settle`
    int at_least = 0;  // cuts in it

    Clusters(const int32_t* first, const int32_t* second, int32_t leaves, int64_t work)
        : whole(first, second, leaves), work(work), joined(leaves) {
        std::iota(joined.begin(), joined.end(), 0);
        find_common_clades();
    }

    bool is_last() const { return done + 1 == clades.size(); }

    // Solves clusters until one takes more than `work`. False if there is none left.
    bool advance() {
        while (done < clades.size()) {
            const Clade& clade = clades[done];
            while (reached <= clade.last) waiting.push_back(leaf_at[reached++]);
            members.clear();
            for (; !waiting.empty() && rank[waiting.back()] >= clade.first; waiting.pop_back()) {
                members.push_back(waiting.back());
            }
            shrink(clade.tops[0]);
            if (members.size() < 2) {
                waiting.insert(waiting.end(), members.begin(), members.end());
                ++done;
                continue;
            }
            cluster = whole.marked_clade(members, clade.tops);
            if (!branch()) return true;
        }
        return false;
    }

    // Takes the part of each leaf of the cluster, as numbers below its count of leaves.
    void settle(const int32_t* parts) {
        const int32_t of_marker = parts[members.size()];
        Numbers founders(members.size() + 1, -1);
        for (size_t i = 0; i < members.size(); ++i) {
            int32_t& founder = founders[parts[i]];
            if (founder < 0) founder = members[i], cuts += parts[i] != of_marker;
            joined[members[i]] = founder;
            if (members[i] != founders[of_marker]) whole.remove(members[i]);
        }
        if (founders[of_marker] >= 0) waiting.push_back(founders[of_marker]);
        ++done;
    }

    // For each leaf, one of its part. Where a shortened chain was cut, this is only a good guess.
    const Numbers& founders() {
        for (int32_t leaf = 0; leaf < whole.leaves; ++leaf) {
            int32_t founder = leaf;
            while (joined[founder] != founder) founder = joined[founder] = joined[joined[founder]];
            joined[leaf] = founder;
        }
        return joined;
    }

  private:
    struct Clade {
        int32_t first, last, tops[2];  // the ranks of its leaves, and its node in each tree
    };

    TreePair whole;
    const int64_t work;
    std::vector<Clade> clades;
    size_t done = 0;
    int32_t reached = 0;
    Numbers joined, rank, leaf_at, waiting, members;

    // Each clade of the first tree is a run of its leaves (Day 1985).
    void find_common_clades() {
        const int32_t n = whole.leaves, nodes = whole.nodes();
        const Numbers sizes[2] = {whole.leaf_counts(0), whole.leaf_counts(1)};
        Numbers at_end(2 * n, -1), partner(nodes, -1);
        rank.assign(nodes, 0);
        leaf_at.assign(n, 0);
        for (int32_t node = nodes - 1; node >= 0; --node) {
            const Link link = whole.tree(0)[node];
            const bool is_second = link.sister < node;
            if (link.parent >= 0) {
                rank[node] = rank[link.parent] + (is_second ? sizes[0][link.sister] : 0);
            }
            if (node < n) leaf_at[rank[node]] = node;
            // A second child is the largest clade that starts at its first leaf.
            if (node >= n)
                at_end[is_second ? rank[node] : n + rank[node] + sizes[0][node] - 1] = node;
        }
        Numbers lowest(rank.begin(), rank.begin() + n), highest(lowest);
        lowest.resize(nodes, n), highest.resize(nodes, -1);
        for (int32_t node = 0; node < nodes; ++node) {
            const int32_t size = sizes[1][node], parent = whole.tree(1)[node].parent;
            for (int32_t other : {at_end[lowest[node]], at_end[n + highest[node]]}) {
                const bool is_run = highest[node] - lowest[node] + 1 == size;
                if (is_run && other >= 0 && sizes[0][other] == size) partner[other] = node;
            }
            if (parent < 0) break;
            lowest[parent] = std::min(lowest[parent], lowest[node]);
            highest[parent] = std::max(highest[parent], highest[node]);
        }
        for (int32_t node = n; node < nodes; ++node) {
            const int32_t last = rank[node] + sizes[0][node] - 1;
            if (partner[node] >= 0) clades.push_back({rank[node], last, {node, partner[node]}});
        }
    }

    // The next leaf up a chain that both trees have below `top`, or -1.
    int32_t next_in_chain(int32_t leaf, int32_t top) const {
        if (leaf < 0) return -1;
        const Link *first = whole.tree(0), *second = whole.tree(1);
        const Link above = first[first[leaf].parent];
        const bool is_next = whole.is_leaf(above.sister) && above.parent <= top;
        return is_next && above.sister == second[second[leaf].parent].sister ? above.sister : -1;
    }

    // Common sisters become one leaf, and common chains three (Bordewich and Semple 2005).
    void shrink(int32_t top) {
        const auto is_within = [&](int32_t leaf) {
            return whole.tree(0)[leaf].parent >= 0 && whole.tree(0)[leaf].parent <= top;
        };
        const auto join = [&](int32_t leaf, int32_t other) {
            whole.remove(leaf), joined[leaf] = other;
        };
        for (int32_t leaf : members) {
            while (is_within(leaf)) {
                const int32_t sister = whole.tree(0)[leaf].sister;
                if (!whole.is_leaf(sister) || sister != whole.tree(1)[leaf].sister) break;
                join(sister, leaf);
            }
        }
        for (int32_t leaf : members) {
            while (is_within(leaf)) {
                const int32_t next = next_in_chain(leaf, top), third = next_in_chain(next, top);
                if (next_in_chain(third, top) < 0) break;
                join(next, third);
            }
        }
        const auto is_gone = [&](int32_t leaf) { return joined[leaf] != leaf; };
        members.erase(std::remove_if(members.begin(), members.end(), is_gone), members.end());
    }

    bool branch() {
        Branching search(cluster, work);
        at_least = search.fewest_cuts();
        Answer answer;
        while ((answer = search.fits(at_least, false)) == Answer::NO) ++at_least;
        if (answer == Answer::YES && at_least && !is_last())
            answer = search.fits(at_least - 1, true);
        if (answer != Answer::UNKNOWN) settle(search.parts.data());
        return answer != Answer::UNKNOWN;
    }
};

}  // namespace olatree
