// Finds the nodes and lengths of an ordinary tree, 64 bytes at a time and with no branch on its
// shape, in the manner of Langdale and Lemire (2019).
//
// A node of an ordinary tree is a bare word, perhaps with a colon and a length, and with comments
// after any of these. All nodes below the root have a length, or none does. Whatever is not
// ordinary is declined, and left to the parser that can word an error.
#pragma once
#include <cstring>

#include "cache.h"
#include "text/decimals.h"

namespace olatree {

// A stretch of text, and the bytes around it that may be read too.
struct Text {
    const char *start, *end, *low, *high;
};

// Moves a mask on by one byte, from block to block.
struct Shifter {
    uint64_t carry = 0;

    OLATREE_INLINE uint64_t next(uint64_t bits) {
        uint64_t moved = bits << 1 | carry;
        carry = bits >> 63;
        return moved;
    }
};

// Marks the bytes from each odd mark up to, but without, the next.
template <typename Bytes>
struct Toggle {
    uint64_t carry = 0;

    OLATREE_INLINE uint64_t between(uint64_t marks) {
        marks = Bytes::parities(marks) ^ carry;
        carry = 0 - (marks >> 63);
        return marks;
    }
};

template <typename Bytes>
struct Comments {
    Toggle<Bytes> brackets, quotes;
    Shifter value_leads;

    // Gives the bytes in comments. Nested ones are faults, as is a quote that might hide a bracket.
    OLATREE_INLINE uint64_t inside(const CommentMarks& marks, const Punctuation& found,
                                   uint64_t& faults) {
        uint64_t open = brackets.between(marks.lefts | marks.rights);
        faults |= (marks.lefts & ~open) | (marks.rights & open);
        uint64_t may_open_value = value_leads.next(marks.equals | found.commas | found.rare);
        if (marks.quotes | quotes.carry) {
            uint64_t quoted = quotes.between(marks.quotes);
            faults |= (quoted & marks.rights) | (marks.quotes & ~quoted & may_open_value);
        }
        return open | marks.rights;
    }
};

template <typename Bytes>
OLATREE_INLINE const char* past_comments_with(const char* start, const char* end) {
    Comments<Bytes> comments;
    const char* safe = start;
    for (const char* p = start; end - p >= 64; p += 64) {
        Punctuation found = Bytes::punctuation(p);
        uint64_t faults = 0, outside = ~comments.inside(Bytes::comment_marks(p), found, faults);
        uint64_t stops = faults | (found.rare & outside);
        outside &= (stops - 1) & ~stops;
        if (outside) safe = p + highest_bit(outside);
        if (stops) break;
    }
    return safe;
}

#ifdef OLATREE_DISPATCH
OLATREE_AVX2 inline const char* past_comments_avx2(const char* start, const char* end) {
    return past_comments_with<Avx2Bytes>(start, end);
}
OLATREE_AVX512 inline const char* past_comments_avx512(const char* start, const char* end) {
    return past_comments_with<Avx512Bytes>(start, end);
}
#endif

// Goes on from outside a comment, over whole comments and ordinary text. It may stay put.
inline const char* past_comments(const char* start, const char* end, int level) {
#ifdef OLATREE_DISPATCH
    if (vector_level(level) == 2) return past_comments_avx512(start, end);
    if (vector_level(level)) return past_comments_avx2(start, end);
#endif
    return start;
}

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
        uint64_t faults = 0, labels = 0, commented = 0, skipping = 0;
        Shifter leads{1}, closes, colons, hidden;
        Comments<Bytes> comments;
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
            Punctuation found = Bytes::punctuation(p);
            uint64_t inside = 0;
            if (found.rare | comments.brackets.carry) {
                commented |= inside = comments.inside(Bytes::comment_marks(p), found, faults);
                faults |= found.rare & ~inside;
                found = {found.opens & ~inside, found.closes & ~inside, found.commas & ~inside,
                         found.colons & ~inside, 0};
            }
            uint64_t node_ends = found.commas | found.closes,
                     ends = node_ends | found.colons | inside;
            uint64_t after_lead = leads.next(found.opens | found.commas);
            // The carry of an addition takes each mark past the comments that follow it.
            uint64_t sum = (colons.next(found.colons) | skipping) + inside, lengths = sum & ~inside;
            skipping = sum < inside;
            faults |= (found.opens & ~after_lead) | (after_lead & ends) |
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
            if (faults || is_full) return false;
        }
        word_ends[size / 64 + 1] = starts[0] = 0;
        nodes = node_out - starts.data() - 1, length_count = length_out - length_starts.data();
        has_labels = labels, has_comments = commented;
        return !comments.brackets.carry;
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
    // Of each node in postorder, and one past the last. A leaf starts with the parentheses before
    // it.
    Buffer<uint32_t> starts, length_starts;
    std::ptrdiff_t nodes = 0, length_count = 0;
    bool has_labels = false, has_comments = false;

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
};

OLATREE_INLINE uint32_t run_of_opens(const char* p, const char* high) {
    uint32_t count = count_opens(p, high);
    for (uint32_t step = count; step == 16; count += step) step = count_opens(p + count, high);
    return count;
}

// `plain_number`, with no branch on the size if the text is known to go on to `high`.
OLATREE_INLINE int64_t number_of(Name name, const char* high) {
    if (name.size > 8 || !high || high - name.start < 8) return plain_number(name.start, name.size);
    return number_in_word(long_word(name.start), name.size);
}

}  // namespace olatree
