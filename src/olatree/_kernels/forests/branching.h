// Finds an agreement forest within a number of cuts, by branching on the sister leaves of the first
// tree (Whidden, Beiko and Zeh 2013). All cuts are made in the second tree.
#pragma once
#include <deque>

#include "tree_pair.h"

namespace olatree {

enum class Answer { NO, YES, UNKNOWN };

class Branching {
  public:
    Numbers parts;  // after a yes, the part of each leaf

    Branching(const TreePair& pair, int64_t work) : work_left(work), pair(pair), n(pair.leaves) {}

    // With `marker_apart`, the last leaf is made a part of its own, which costs no cut.
    Answer fits(int cuts, bool marker_apart) {
        if (!search(start(marker_apart), 1, cuts))
            return work_left < 0 ? Answer::UNKNOWN : Answer::NO;
        return Answer::YES;
    }

    int fewest_cuts() { return rounds(start(false), n); }

  private:
    struct Leaf {
        int32_t joined;  // the leaf that it was merged into, or itself
        bool stays;      // Cutting it off was tried, and failed.
    };

    struct State : TreePair {
        std::vector<Leaf> of_leaf;
    };

    // For two sisters: whether to try cutting the first, the second, and all that lies between.
    struct Choice {
        int32_t sisters[2];
        bool cuts[2], cuts_between;
        int between;

        int breadth() const {
            return 8 * (cuts[0] + cuts[1]) +
                   (cuts_between ? 1 + (7 >> std::min(between - 1, 3)) : 0);
        }
    };

    int64_t work_left;  // in nodes visited, roughly
    const TreePair& pair;
    const int32_t n;
    Numbers unsettled, in_conflict, path;
    std::deque<State> states;  // by depth
    TreePair scratch;

    State& at_depth(size_t depth) {
        if (depth == states.size()) states.emplace_back();
        return states[depth];
    }

    State& start(bool marker_apart) {
        State& state = at_depth(0);
        static_cast<TreePair&>(state) = pair;
        state.of_leaf.clear();
        unsettled.clear();
        for (int32_t leaf = 0; leaf < n; ++leaf) {
            state.of_leaf.push_back({leaf, false});
            unsettled.push_back(leaf);
        }
        if (marker_apart) state.remove(n - 1);
        settle(state, state.of_leaf.data());
        return state;
    }

    void cut(TreePair& trees, int32_t node) {
        unsettled.push_back(trees.cut(1, node));
        unsettled.push_back(node);
    }

    // Merges common sisters, and drops leaves that were cut off. False if one of those was to stay.
    bool settle(TreePair& trees, Leaf* of_leaf) {
        const Link *first = trees.tree(0), *second = trees.tree(1);
        bool is_possible = true;
        while (!unsettled.empty()) {
            const int32_t leaf = unsettled.back();
            unsettled.pop_back();
            if (!trees.is_leaf(leaf) || first[leaf].parent < 0) continue;
            const int32_t other = first[leaf].sister;
            if (second[leaf].parent < 0) {
                is_possible &= !(of_leaf && of_leaf[leaf].stays);
                unsettled.push_back(trees.cut(0, leaf));
            } else if (other < n && other == second[leaf].sister) {
                if (of_leaf) of_leaf[other].joined = leaf, of_leaf[leaf].stays = false;
                trees.remove(other);
                unsettled.push_back(leaf);
            } else if (other < n && !of_leaf) {
                in_conflict.push_back(leaf);
            }
        }
        return is_possible;
    }

    // Lists the subtrees that hang from the way between two leaves. False if there is no way.
    bool find_between(const TreePair& trees, int32_t a, int32_t b) {
        const Link* const second = trees.tree(1);
        path.clear();
        while (second[a].parent >= 0 && second[b].parent >= 0 && second[a].sister != b) {
            int32_t& lower = second[a].parent < second[b].parent ? a : b;
            path.push_back(second[lower].sister);
            lower = second[lower].parent;
        }
        work_left -= (int64_t)path.size();
        return second[a].sister == b;
    }

    // Whether the sister of `leaf` in the first tree is all that parts it from that in the second.
    static bool is_in_the_way(const TreePair& trees, int32_t leaf) {
        const Link* const first = trees.tree(0);
        const int32_t aunt = first[first[leaf].parent].sister;
        return trees.is_leaf(aunt) && aunt == trees.tree(1)[leaf].sister;
    }

    // A lower bound: each round makes all the cuts that a choice offers, of which one is needed.
    int rounds(const TreePair& trees, int most) {
        scratch = trees;
        const Link* const first = scratch.tree(0);
        in_conflict.clear();
        for (int32_t leaf = 0; leaf < n; ++leaf) {
            if (first[leaf].sister > leaf && first[leaf].sister < n) in_conflict.push_back(leaf);
        }
        int count = 0;
        for (size_t next = 0; next < in_conflict.size() && count <= most && work_left >= 0;
             ++next) {
            const int32_t a = in_conflict[next], b = first[a].sister;
            if (!scratch.is_leaf(b)) continue;
            ++count;
            if (is_in_the_way(scratch, a) || is_in_the_way(scratch, b)) {
                cut(scratch, is_in_the_way(scratch, a) ? b : a);
            } else {
                const bool is_linked = find_between(scratch, a, b);
                if (is_linked) cut(scratch, path[0]);
                if (!is_linked || path.size() > 1) cut(scratch, a), cut(scratch, b);
            }
            settle(scratch, nullptr);
        }
        return count;
    }

    Choice choice_for(const State& state, int32_t a, int32_t b, int cuts) {
        Choice choice{{a, b}, {!state.of_leaf[a].stays, !state.of_leaf[b].stays}, false, 0};
        if (is_in_the_way(state, a) || is_in_the_way(state, b)) {
            choice.cuts[is_in_the_way(state, a) ? 0 : 1] = false;
        } else if (find_between(state, a, b)) {
            const auto stays = [&](int32_t node) { return node < n && state.of_leaf[node].stays; };
            choice.between = (int)path.size();
            choice.cuts_between =
                choice.between <= cuts && std::none_of(path.begin(), path.end(), stays);
            // Some smallest forest cuts a lone subtree between them.
            if (choice.between == 1) choice.cuts[0] = choice.cuts[1] = false;
        }
        return choice;
    }

    bool search(State& state, size_t depth, int cuts) {
        if ((work_left -= n) < 0) return false;
        Choice best{{-1, -1}, {}, false, 0};
        for (int32_t leaf = 0; leaf < n; ++leaf) {
            const int32_t sister = state.tree(0)[leaf].sister;
            if (sister < leaf || sister >= n) continue;
            const Choice choice = choice_for(state, leaf, sister, cuts);
            if (!cuts || !choice.breadth()) return false;
            if (best.sisters[0] < 0 || choice.breadth() < best.breadth()) best = choice;
        }
        if (best.sisters[0] < 0) return finish(state), true;
        if (best.breadth() > 8 && rounds(state, cuts) > cuts) return false;

        State& next = at_depth(depth);
        const auto succeeds = [&](int made) {
            return settle(next, next.of_leaf.data()) && search(next, depth + 1, cuts - made);
        };
        for (int side = 0; side < 2; ++side) {
            if (!best.cuts[side]) continue;
            cut(next = state, best.sisters[side]);
            if (succeeds(1)) return true;
            state.of_leaf[best.sisters[side]].stays = true;
        }
        if (!best.cuts_between) return false;
        find_between(next = state, best.sisters[0], best.sisters[1]);
        for (int32_t node : path) cut(next, node);
        return succeeds(best.between);
    }

    void finish(State& state) {
        Leaf* const of_leaf = state.of_leaf.data();
        parts.resize(n);
        for (int32_t leaf = 0; leaf < n; ++leaf) {
            int32_t& part = parts[leaf] = leaf;
            while (of_leaf[part].joined != part) {
                part = of_leaf[part].joined = of_leaf[of_leaf[part].joined].joined;
            }
        }
    }
};

}  // namespace olatree
