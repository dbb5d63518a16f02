// Finds the punctuation of ordinary tree text that counts, 64 bytes at a time: that outside
// comments and quoted names. Blanks may stand only before a leaf or an opening parenthesis.
#pragma once
#include "text/classes.h"

namespace olatree {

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

// In the latest block: the punctuation that counts, and the bytes of each other kind.
struct Sifted : Punctuation {
    uint64_t comments, comment_starts, quoted, blanks;
    uint64_t after_lead;  // where a leaf or an opening parenthesis is due
};

template <typename Bytes>
class Sieve {
    Toggle<Bytes> brackets, value_quotes, name_quotes;
    Shifter leads, value_leads, openings;

    // Nested comments are faults, as is a quote that might hide a bracket.
    OLATREE_INLINE uint64_t in_comments(const CommentMarks& marks, const Punctuation& found) {
        uint64_t open = brackets.between(marks.lefts | marks.rights);
        faults |= (marks.lefts & ~open) | (marks.rights & open) | (marks.quotes & ~open);
        uint64_t may_open_value = value_leads.next(marks.equals | found.commas | found.rare);
        if (marks.quotes | value_quotes.carry) {
            uint64_t quoted = value_quotes.between(marks.quotes);
            faults |= (quoted & marks.rights) | (marks.quotes & ~quoted & may_open_value);
        }
        return open | marks.rights;
    }

  public:
    uint64_t faults = 0;  // The first is at or before the first byte that is not ordinary.

    explicit Sieve(bool follows_lead) : leads{follows_lead} {}

    bool is_inside() const { return brackets.carry | name_quotes.carry; }

    OLATREE_INLINE Sifted sift(const char* p) {
        Sifted found = {Bytes::punctuation(p)};
        uint64_t opening = 0;
        if (found.rare | is_inside()) {
            CommentMarks marks = Bytes::comment_marks(p);
            if (marks.lefts | marks.rights | marks.quotes | brackets.carry)
                found.comments = in_comments(marks, found), found.comment_starts = marks.lefts;
            if ((found.rare & ~found.comments) | name_quotes.carry) {
                NameMarks names = Bytes::name_marks(p);
                uint64_t quotes = names.apostrophes & ~found.comments;
                uint64_t open = name_quotes.between(quotes);
                opening = quotes & open, found.quoted = open | quotes;
                found.blanks = names.blanks & ~(found.comments | found.quoted);
                uint64_t empty = openings.next(opening) & quotes;
                faults |= (open & (found.comments | names.controls)) | empty;
            }
            uint64_t bare = ~(found.comments | found.quoted);
            found.opens &= bare, found.closes &= bare, found.commas &= bare, found.colons &= bare;
            faults |= found.rare & bare & ~found.blanks;
        }
        found.after_lead = leads.next(found.opens | found.commas | found.blanks);
        faults |= (opening | found.blanks) & ~found.after_lead;
        return found;
    }
};

template <typename Bytes>
OLATREE_INLINE const char* past_ordinary_with(const char* start, const char* end) {
    Sieve<Bytes> sieve(false);
    const char* safe = start;
    for (const char* p = start; end - p >= 64 && !sieve.faults; p += 64) {
        Sifted found = sieve.sift(p);
        uint64_t before_fault = (sieve.faults - 1) & ~sieve.faults;
        uint64_t hidden = found.comments | found.quoted | found.blanks;
        uint64_t stops = (~hidden | found.comment_starts) & before_fault;
        if (stops) safe = p + highest_bit(stops);
    }
    return safe;
}

#ifdef OLATREE_DISPATCH
OLATREE_AVX2 inline const char* past_ordinary_avx2(const char* start, const char* end) {
    return past_ordinary_with<Avx2Bytes>(start, end);
}
OLATREE_AVX512 inline const char* past_ordinary_avx512(const char* start, const char* end) {
    return past_ordinary_with<Avx512Bytes>(start, end);
}
#endif

// Goes on from outside comments and quotes, as far as the text is ordinary. It may stay put.
inline const char* past_ordinary(const char* start, const char* end, int level) {
#ifdef OLATREE_DISPATCH
    if (vector_level(level) == 2) return past_ordinary_avx512(start, end);
    if (vector_level(level)) return past_ordinary_avx2(start, end);
#elif defined(OLATREE_NEON)
    if (vector_level(level)) return past_ordinary_with<NeonBytes>(start, end);
#endif
    return start;
}

}  // namespace olatree
