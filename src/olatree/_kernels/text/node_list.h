// Lists the nodes of an ordinary tree of any shape as the parser would, a large one on several
// threads.
#pragma once
#include "parallel.h"
#include "text/tokens.h"

namespace olatree {

class NodeList {
    static constexpr std::ptrdiff_t STRETCH = 512;

    struct Part {
        Tokens tokens;
        std::ptrdiff_t first_node, first_leaf, leaves;
        std::ptrdiff_t rise;  // the most by which it nests deeper than its start
        bool is_sound;
    };
    Part parts[MOST_PARTS];
    int part_count = 0;
    Buffer<int32_t> siblings;  // the children so far at each depth

    // A cut that falls into a comment leaves that open, and so the tree is declined.
    void cut(const Text& text, int wanted) {
        const char* start = text.start;
        for (part_count = 0; start <= text.end; ++part_count) {
            const char* end = text.end;
            if (part_count + 1 < wanted) {
                end = start + (text.end - start) / (wanted - part_count);
                while (end < text.end &&
                       !(*end == ',' && (end[1] == '(' || is_rare(end[-1]) || !may_have_comments)))
                    ++end;
            }
            parts[part_count].tokens.text = {start, end, text.low, text.high};
            start = end + 1;
        }
    }

    void scan(Part& part) {
        Tokens& tokens = part.tokens;
        try {
            part.is_sound = tokens.scan(tokens.text, most_nodes, level);
        } catch (const std::bad_alloc&) {
            part.is_sound = false;
        }
        part.leaves = 1;
        for (std::ptrdiff_t node = 1; part.is_sound && node < tokens.nodes; ++node)
            part.leaves += tokens.is_leaf(node);
    }

    // For now, `children` gets the parentheses that open before a leaf, and -1 for an inner node.
    void list(Part& part) {
        const Tokens& tokens = part.tokens;
        const std::ptrdiff_t nodes = tokens.nodes;
        Name* leaf = leaves + part.first_leaf;
        int32_t* steps = children + part.first_node;
        std::ptrdiff_t longest = 0, depth = 0, deepest = 0, leaves_seen = 0;
        for (std::ptrdiff_t first = 0; first < nodes; first += STRETCH) {
            int32_t leaf_nodes[STRETCH + 1];
            const std::ptrdiff_t stop = std::min(nodes, first + STRETCH);
            const int32_t count = tokens.list_leaves(first, stop, leaf_nodes);
            std::fill(steps + first, steps + stop, -1);
            for (int32_t i = 0; i < count; ++i, ++leaf, ++leaves_seen) {
                uint32_t node = leaf_nodes[i], at = tokens.starts[node];
                depth += steps[node] = tokens.pass_opens(at);
                deepest = std::max(deepest, depth - (node - leaves_seen));
                *leaf = tokens.word(at);
                longest = std::max(longest, leaf->size);
            }
        }
        part.rise = deepest;
        for (std::ptrdiff_t node = 0; texts && node < nodes; ++node)
            texts[part.first_node + node] = tokens.text_of(node);
        double* own = lengths && reads_lengths ? lengths + part.first_node : nullptr;
        part.is_sound = longest <= most_name && (!reads_lengths || tokens.read_lengths(own));
        if (own && part.is_sound) std::fill(own + tokens.length_count, own + nodes, NAN);
    }

    bool count_children() {
        std::ptrdiff_t rise = 0;
        for (int part = 0; part < part_count; ++part) rise += parts[part].rise;
        const uint32_t deepest = std::min(rise, size - leaf_count), root = size - 1;
        int32_t *counts = siblings.reserve(deepest + 2), *steps = children, lone = 0;
        std::fill_n(counts, deepest + 2, 0);
        uint32_t depth = 0;
        for (uint32_t node = 0; node < root; ++node) {
            int32_t step = steps[node];
            depth += step;
            if (depth - 1 >= deepest) return false;
            // Below a leaf the count is always 0.
            steps[node] = counts[depth + 1], counts[depth + 1] = 0;
            lone |= steps[node] == 1;
            ++counts[depth];
        }
        bool is_closed = steps[root] < 0 && depth == 1;
        steps[root] = counts[1];
        has_one_child = lone || counts[1] == 1;
        return is_closed;
    }

    bool all_sound() const {
        return std::all_of(parts, parts + part_count,
                           [](const Part& part) { return part.is_sound; });
    }

  public:
    // To be set first. `lengths` and `texts` may be null.
    int32_t* children = nullptr;
    double* lengths = nullptr;
    Name* leaves = nullptr;
    NodeText* texts = nullptr;
    std::ptrdiff_t most_nodes = 0, most_leaves = 0, most_name = 0;
    int level = 0;
    bool may_have_comments = true, reads_lengths = true;

    // What `read` found.
    std::ptrdiff_t size = 0, leaf_count = 0;
    double root_length = NAN;
    bool has_labels, has_comments, has_lengths, has_one_child;

    bool read(const Text& text, int wanted_parts) {
        cut(text, wanted_parts);
        for_each_part(part_count, [this](int part) { scan(parts[part]); });
        if (!all_sound()) return false;
        std::ptrdiff_t length_count = size = leaf_count = 0;
        has_labels = has_comments = false;
        for (Part* part = parts; part < parts + part_count; ++part) {
            part->first_node = size, part->first_leaf = leaf_count;
            size += part->tokens.nodes, leaf_count += part->leaves,
                length_count += part->tokens.length_count;
            has_labels |= part->tokens.has_labels, has_comments |= part->tokens.has_comments;
        }
        const Tokens& last = parts[part_count - 1].tokens;
        has_lengths = length_count;
        bool has_all_lengths = length_count == size - (last.length_count == last.nodes - 1);
        if ((has_lengths && !has_all_lengths) || size > most_nodes || leaf_count > most_leaves)
            return false;
        for_each_part(part_count, [this](int part) { list(parts[part]); });
        if (!all_sound()) return false;
        root_length = last.last_length();
        return count_children();
    }
};

}  // namespace olatree
