// Remembers which taxon a name stands for, byte for byte. Only `find` knows the rules of spelling.
#pragma once
#include <cstring>
#include <vector>

#include "text/classes.h"

namespace olatree {

class TaxonFinder {
  public:
    // A name of up to 32 bytes, behind zeros, which no name has. All zeros for any other.
    struct Key {
        uint64_t words[4];
        uint32_t slot;
    };

    std::vector<int32_t> by_number;
    int32_t (*find)(void* table, Name name) = nullptr;
    void* table = nullptr;

    void remember_up_to(std::ptrdiff_t taxa) {
        for (shift = 54; (uint64_t(1) << (64 - shift)) < uint64_t(8 * taxa); --shift) continue;
        slots.assign(uint64_t(1) << (64 - shift), 0), known.assign(1, Known{{}, -1});
        room = taxa;
    }

    // `low` is the first byte that may be read.
    OLATREE_INLINE void make_key(Name name, const char* low, Key& key) const {
        const char* end = name.start + name.size;
        if (name.size > 32 || end - low < 32) {
            key = {};
            return;
        }
        uint64_t words[4], masks[4];
        std::memcpy(words, end - 32, 32), std::memcpy(masks, &TAIL_MASKS[name.size], 32);
        for (int i = 0; i < 4; ++i) key.words[i] = words[i] &= masks[i];
        uint64_t code = (words[0] * 0xd6e8feb86659fd93 + words[1] * 0xa0761d6478bd642f) ^
                        (words[2] * 0xe7037ed1a0b428db + words[3]);
        key.slot = (uint32_t)((code ^ code >> 32) * 0x9e3779b97f4a7c15 >> shift);
    }

    // The taxon, or -1 with the key's slot moved on to a free one.
    OLATREE_INLINE int32_t recall(Key& key) const {
        for (; slots[key.slot]; key.slot = (key.slot + 1) & (slots.size() - 1)) {
            const Known& entry = known[slots[key.slot]];
            uint64_t differ = 0;
            for (int i = 0; i < 4; ++i) differ |= entry.words[i] ^ key.words[i];
            if (!differ) return entry.taxon;
        }
        return -1;
    }

    int32_t look_up(Name name, const Key& key) {
        int32_t taxon = find(table, name);
        if (taxon >= 0 && key.words[3] && (std::ptrdiff_t)known.size() <= room) {
            slots[key.slot] = (int32_t)known.size();
            known.push_back({{key.words[0], key.words[1], key.words[2], key.words[3]}, taxon});
        }
        return taxon;
    }

  private:
    struct Known {
        uint64_t words[4];
        int32_t taxon;
    };
    std::vector<Known> known;
    std::vector<int32_t> slots;  // places in `known`, of which the first is unused
    std::ptrdiff_t room = 0;
    int shift = 0;
};

}  // namespace olatree
