// Work space, and hints to the processor's cache.
#pragma once
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "dispatch.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace olatree {

inline void prefetch(const void* address) {
#ifdef OLATREE_GNU
    __builtin_prefetch(address);
#endif
}

// Unlike a vector, it leaves its memory untouched, so what is never used costs nothing. It aligns
// the items itself, because not every system has a `new` that does.
template <typename Item>
class Buffer {
    std::unique_ptr<char[]> bytes;
    Item* items = nullptr;
    std::size_t room = 0;

  public:
    Item* reserve(std::size_t count) {
        if (count <= room) return items;
        bytes.reset(new char[count * sizeof(Item) + alignof(Item)]);
        items = (Item*)(bytes.get() + (0 - (uintptr_t)bytes.get()) % alignof(Item));
        room = count;
#ifdef MADV_HUGEPAGE
        constexpr uintptr_t PAGE = 4096;
        if (count * sizeof(Item) > 1024 * PAGE)
            madvise((void*)((uintptr_t)items & -PAGE), count * sizeof(Item), MADV_HUGEPAGE);
#endif
        return items;
    }
    Item* data() const { return items; }
    Item& operator[](std::ptrdiff_t index) const { return items[index]; }
};

// A list of plain items that grows without setting them, for those who then fill them in place.
template <typename Item>
class Growing {
    Buffer<Item> items;
    std::size_t used = 0, room = 0;

  public:
    Item* data() const { return items.data(); }
    Item& back() const { return items[used - 1]; }
    std::size_t size() const { return used; }
    void swap(Growing& other) { std::swap(*this, other); }

    void reserve(std::size_t count) {
        if (count <= room) return;
        Buffer<Item> larger;
        std::copy_n(data(), used, larger.reserve(count));
        items = std::move(larger), room = count;
    }
    OLATREE_INLINE Item* extend(std::size_t count) {
        if (used + count > room) reserve(2 * (used + count));
        used += count;
        return data() + used - count;
    }
};

}  // namespace olatree
