// Remembers which taxon a name stands for, byte for byte. Only `find` knows the rules of spelling.
#pragma once
#include <cstring>
#include <string>
#include <unordered_map>
#include <vector>

#include "text/classes.h"

namespace olatree {

class TaxonFinder {
    // A name of up to 32 bytes, behind zeros, with which it must not start. All zeros for any
    // other.
    struct Key {
        uint64_t words[4];
        uint32_t slot;
    };

    struct Known {
        uint64_t words[4];
        int32_t taxon;
    };
    std::vector<Known> known;
    std::vector<int32_t> slots;  // places in `known`, of which the first is unused
    std::ptrdiff_t room = 0;
    int shift = 0;

    // `low` is the first byte that may be read.
    OLATREE_INLINE void make_key(Name name, const char* low, Key& key) const {
        const char* end = name.start + name.size;
        if (name.size > 32 || end - low < 32 || !*name.start) {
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

  public:
    int32_t (*find)(void* table, Name name) = nullptr;
    void* table = nullptr;

    void remember_up_to(std::ptrdiff_t names) {
        for (shift = 54; (uint64_t(1) << (64 - shift)) < uint64_t(8 * names); --shift) continue;
        slots.assign(uint64_t(1) << (64 - shift), 0), known.assign(1, Known{{}, -1});
        room = names;
    }

    // In stages, because the steps for one name wait on one another.
    template <typename NameOf>
    OLATREE_INLINE void find_each(const NameOf& name_of, int32_t leaf, int32_t count,
                                  const char* low, int32_t* taxa) {
        while (leaf < count) {
            Key keys[32];
            int32_t size = std::min(32, count - leaf);
            for (int32_t i = 0; i < size; ++i) make_key(name_of(leaf + i), low, keys[i]);
            for (int32_t i = 0; i < size; ++i, ++leaf) {
                int32_t taxon = recall(keys[i]);
                taxa[leaf] = taxon >= 0 ? taxon : look_up(name_of(leaf), keys[i]);
            }
        }
    }
};

// Numbers texts in the order in which they first come.
class DistinctNames {
    std::unordered_map<std::string, int32_t> numbers;
    TaxonFinder recent;

    static int32_t number_of(void* owner, Name name) {
        auto& self = *(DistinctNames*)owner;
        auto [entry, is_new] = self.numbers.try_emplace(std::string(name.start, name.size),
                                                        (int32_t)self.names.size());
        if (is_new) self.names.push_back(entry->first);
        return entry->second;
    }

  public:
    std::vector<std::string> names;

    void expect(std::ptrdiff_t count) {
        recent.find = number_of, recent.table = this;
        recent.remember_up_to(std::min<std::ptrdiff_t>(count, 1 << 12));
    }

    // `low` is the start of a text that holds all of these, or null.
    void add(const Name* given, int32_t count, const char* low, int32_t* found) {
        auto name_of = [given](int32_t place) { return given[place]; };
        if (low) return recent.find_each(name_of, 0, count, low, found);
        for (int32_t place = 0; place < count; ++place)
            found[place] = number_of(this, given[place]);
    }
};

}  // namespace olatree
