// Finds the nodes and lengths of an ordinary tree, 64 bytes at a time and with no branch on its
// shape, in the manner of Langdale and Lemire (2019).
//
// A node of an ordinary tree is a word, perhaps with a colon and a length, and with comments after
// any of these. A leaf's word may be in single quotes, and blanks may precede it. All nodes below
// the root have a length, or none does. Whatever is not ordinary is declined, and left to the
// parser that can word an error.
#pragma once
#include <cstring>

#include "cache.h"
#include "text/decimals.h"
#include "text/sieve.h"

namespace olatree {

// A stretch of text, and the bytes around it that may be read too.
struct Text {
    const char *start, *end, *low, *high;
};

// All that is written at a node but its children.
struct NodeText {
    const char *start, *end;
    Name label;  // of an inner node, without its quotes
};

// From a place in an array of bits to the next that is set. A spare word must follow that one's.
OLATREE_INLINE uint32_t distance_to_bit(const uint64_t* words, uint32_t at) {
    const uint64_t* word = words + at / 64;
    uint64_t bits = word[0] >> at % 64 | word[1] << 1 << (~at % 64);
    if (bits) return lowest_bit(bits);
    while (!*++word) continue;
    return (uint32_t)(64 * (word - words) + lowest_bit(*word) - at);
}

class Tokens {
    Buffer<uint64_t> word_ends;  // a bit for each byte

    template <typename Bytes, int GROUP>
    OLATREE_INLINE bool scan_with(std::ptrdiff_t most_nodes) {
        uint32_t *node_out = starts.data() + 1, *length_out = length_starts.data();
        uint64_t faults = 0, labels = 0, commented = 0, spaced = 0, skipping = 0;
        Shifter closes, colons, hidden, quoted;
        Sieve<Bytes> sieve(true);
        const char* const first = text.start;
        const std::ptrdiff_t size = text.end - first;
        char last[64];
        for (std::ptrdiff_t at = 0; at <= size; at += 64) {
            const char* p = first + at;
            prefetch(p + 2048);    // The later passes over a tree break the processor's own guess.
            if (size - at < 64) {  // A comma ends the last node.
                std::memset(last, 'x', 64);
                std::memcpy(last, p, size - at);
                last[size - at] = ',';
                p = last;
            }
            const Sifted found = sieve.sift(p);
            const uint64_t inside = found.comments;
            commented |= inside, spaced |= found.blanks;
            uint64_t node_ends = found.commas | found.closes,
                     ends = node_ends | found.colons | inside;
            // The carry of an addition takes each mark past the comments that follow it.
            uint64_t sum = (colons.next(found.colons) | skipping) + inside, lengths = sum & ~inside;
            skipping = sum < inside;
            faults |= (found.opens & ~found.after_lead) | (found.after_lead & ends) |
                      (quoted.next(found.quoted) & ~(found.quoted | ends)) |
                      (hidden.next(inside) & ~(ends | lengths));
            labels |= closes.next(found.closes) & ~ends;
            word_ends[at / 64] = ends;
            node_out =
                Bytes::template write_positions<GROUP>(node_out, node_ends, (uint32_t)at + 1);
            if (lengths)
                length_out =
                    Bytes::template write_positions<GROUP>(length_out, lengths, (uint32_t)at);
            bool is_full = node_out - starts.data() > most_nodes + 1 ||
                           length_out - length_starts.data() > most_nodes;
            if (faults || sieve.faults || is_full) return false;
        }
        word_ends[size / 64 + 1] = starts[0] = 0;
        nodes = node_out - starts.data() - 1, length_count = length_out - length_starts.data();
        has_labels = labels, has_comments = commented, has_blanks = spaced;
        return !sieve.is_inside();
    }

    template <typename Decimals>
    OLATREE_INLINE bool read_lengths_with(double* out) const {
        const char *base = text.start, *low = text.low + 33, *high = text.high - 34;
        const uint32_t *places = length_starts.data(), *nodes = starts.data();
        uint32_t strays = 0;
        for (std::ptrdiff_t i = 0; i < length_count; ++i)
            strays |= (places[i] < nodes[i]) | (places[i] >= nodes[i + 1]);
        if (strays) return false;
        for (std::ptrdiff_t first = 0; first < length_count; first += DECIMALS) {
            Decimals decimals;
            int count = (int)std::min<std::ptrdiff_t>(DECIMALS, length_count - first);
            bool has_room = base + places[first] >= low && base + places[first + count - 1] < high;
            for (int i = 0; i < count; ++i) {
                if (has_room && (i = decimals.take_run(base, places + first, i, count)) == count)
                    break;
                const char* p = base + places[first + i];
                double length = 0;
                const char* end = parse_double(p, text.end, &length);
                if (end != p + word_size(places[first + i]) || std::isinf(length)) return false;
                decimals.set(i, length);
            }
            if (out) decimals.finish(count, out + first);
        }
        return true;
    }

#ifdef OLATREE_DISPATCH
    OLATREE_AVX2 bool scan_avx2(std::ptrdiff_t most_nodes) {
        std::ptrdiff_t node_bytes = (text.end - text.start) / most_nodes;
        if (node_bytes >= 24) return scan_with<Avx2Bytes, 3>(most_nodes);
        return node_bytes >= 4 ? scan_with<Avx2Bytes, 7>(most_nodes)
                               : scan_with<Avx2Bytes, 13>(most_nodes);
    }
    OLATREE_AVX512 bool scan_avx512(std::ptrdiff_t most_nodes) {
        return scan_with<Avx512Bytes, 16>(most_nodes);
    }
    OLATREE_AVX2 bool read_lengths_avx2(double* out) const {
        return read_lengths_with<Avx2Decimals>(out);
    }
#endif

  public:
    Text text;
    int level = 0;
    // Of each node in postorder, and one past the last. A leaf starts with the parentheses and
    // blanks before it.
    Buffer<uint32_t> starts, length_starts;
    std::ptrdiff_t nodes = 0, length_count = 0;
    bool has_labels = false, has_comments = false, has_blanks = false;

    // `stretch` is a tree, or a part of one between two commas.
    bool scan(const Text& stretch, std::ptrdiff_t most_nodes, int most_level) {
        text = stretch, level = vector_level(most_level);
        std::ptrdiff_t size = text.end - text.start;
        if (size >= INT32_MAX) return false;
        most_nodes = std::min(most_nodes, size + 1);
        starts.reserve(most_nodes + 96), length_starts.reserve(most_nodes + 96),
            word_ends.reserve(size / 64 + 2);
#ifdef OLATREE_DISPATCH
        if (level) return level == 2 ? scan_avx512(most_nodes) : scan_avx2(most_nodes);
#elif defined(OLATREE_NEON)
        if (level) return scan_with<NeonBytes, 4>(most_nodes);
#endif
        return scan_with<PlainBytes, 6>(most_nodes);
    }

    // The k-th length must be the k-th node's. Without `out` they are only checked.
    bool read_lengths(double* out) const {
        if (length_count > nodes) return false;
#ifdef OLATREE_DISPATCH
        if (level) return read_lengths_avx2(out);
#endif
        return read_lengths_with<PlainDecimals>(out);
    }

    // Of the last node, once the lengths are checked.
    double last_length() const {
        double length = NAN;
        if (length_count == nodes)
            parse_double(text.start + length_starts[nodes - 1], text.end, &length);
        return length;
    }

    OLATREE_INLINE uint32_t word_size(uint32_t at) const {
        return distance_to_bit(word_ends.data(), at);
    }

    // Without its quotes.
    OLATREE_INLINE Name word(uint32_t at) const {
        uint32_t size = word_size(at), is_quoted = text.start[at] == '\'';
        return {text.start + at + is_quoted, size - 2 * is_quoted};
    }

    OLATREE_INLINE bool is_leaf(std::ptrdiff_t node) const {
        return !node || text.start[starts[node] - 1] == ',';
    }

    // Of a range of nodes. `out` needs room for one more.
    OLATREE_INLINE int32_t list_leaves(std::ptrdiff_t first, std::ptrdiff_t stop,
                                       int32_t* out) const {
        const char* before = text.start - 1;
        const uint32_t* places = starts.data();
        int32_t count = !first;
        out[0] = 0;
        for (std::ptrdiff_t node = first + count; node < stop; ++node)
            out[count] = (int32_t)node, count += before[places[node]] == ',';
        return count;
    }

    OLATREE_INLINE NodeText text_of(std::ptrdiff_t node) const {
        const char *start = text.start + starts[node], *end = text.start + starts[node + 1] - 1;
        if (!is_leaf(node)) return {start, end, {start, word_size(starts[node])}};
        uint32_t at = starts[node];
        pass_opens(at);
        return {text.start + at, end, {start, 0}};
    }

    // Moves from a leaf's start to its word, and counts the parentheses on the way.
    OLATREE_INLINE uint32_t pass_opens(uint32_t& at) const {
        uint32_t opens = 0, step;
        do {
            const char* p = text.start + at;
            if (has_blanks)
                step = count_opens_among_blanks(p, text.end, opens);
            else
                opens += step = count_opens(p, text.high);
            at += step;
        } while (step == 16);
        return opens;
    }
};

// `plain_number`, with no branch on the size if the text is known to go on to `high`.
OLATREE_INLINE int64_t number_of(Name name, const char* high) {
    if (name.size > 8 || !high || high - name.start < 8) return plain_number(name.start, name.size);
    return number_in_word(long_word(name.start), name.size);
}

}  // namespace olatree
